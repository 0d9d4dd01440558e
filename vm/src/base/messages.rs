//! Values in words, and the wording of run-time errors.

use kvm_bytecode::{Constant, Pattern};

use super::names::Names;
use super::tree::{Collection, Tree};
use crate::base::{self, Printed};
use crate::fault::{Culprit, Failure};
use crate::heap::{Kind, Tag, Value};

pub const NO_BRANCH: &str = "no branch of this `case`";

impl Names {
    /// An evaluated value in a few words.
    pub fn describe(&self, value: Value) -> String {
        const MAX_WORDS: usize = 8;
        let descriptor = value.descriptor();
        let is_short = |value: Value| !value.has_tag(Tag::Object) || value.descriptor().length() <= MAX_WORDS;
        if let Some(constructor) = self.constructor_of(value) {
            let fields = " _".repeat(constructor.arity as usize);
            return if fields.is_empty() {
                format!("`{}`", constructor.name)
            } else {
                format!("`({}{fields})`", constructor.name)
            };
        }
        if value == Value::NIL || value.has_tag(Tag::Pair) || descriptor.is(Kind::LIST_FUNCTION) {
            return "a list".into();
        }
        if descriptor.is(Kind::CLAIMED) {
            return self.describe(value.word(1));
        }
        for collection in [Collection::Set, Collection::Map] {
            if let Some(tree) = Tree::of(collection, value) {
                return format!("a {} of size {}", collection.name(), tree.size());
            }
        }
        if let Some(length) = base::array_length(value) {
            return format!("an array of length {length}");
        }
        if descriptor.is(Kind::LONG_STRING) || descriptor.is(Kind::SHORT_STRING) && !is_short(value) {
            return "a long string".into();
        }
        if !is_short(value)
            || descriptor.is(Kind::FRACTION) && !(is_short(value.word(1)) && is_short(value.word(2)))
        {
            return if value.is_function() { "a function" } else { "a large number" }.into();
        }
        match base::load(self, value) {
            None => "a function".into(),
            Some(Constant::Boolean(truth)) => format!("the boolean {}", Constant::Boolean(truth)),
            Some(Constant::Symbol(name)) => format!("the symbol '{name}"),
            Some(text @ Constant::String(_)) => format!("the string {text}"),
            Some(number) => format!("the number {number}"),
        }
    }

    /// An evaluated base value or a set as it prints. Nothing else can be printed as one piece.
    pub fn printed(&self, value: Value) -> Result<Printed<'_>, Failure> {
        match value {
            _ if base::is_base(value) || Tree::of(Collection::Set, value).is_some() => {
                Ok(Printed(self, value))
            }
            _ if value.descriptor().is(Kind::TREE) => {
                Err(self.mismatch("a base value, a list or a set to print", value))
            }
            _ => Err(unprintable()),
        }
    }

    /// As [`describe`](Self::describe), but a base value or a constructor stands bare.
    pub fn brief(&self, value: Value) -> String {
        let description = self.describe(value);
        match self.constructor_of(value) {
            Some(constructor) => constructor.name.to_string(),
            None if value == Value::NIL => "()".into(),
            None => description
                .strip_prefix("the ")
                .and_then(|it| it.split_once(' '))
                .map_or(&*description, |(_, bare)| bare)
                .into(),
        }
    }

    /// Whether an evaluated value fits a pattern, the slow and plain way.
    pub fn fits(&self, value: Value, pattern: &Pattern) -> bool {
        match pattern {
            Pattern::Constructor(constructor) => value.descriptor() == self.descriptor(*constructor),
            Pattern::Constant(constant) => base::load(self, value).as_ref() == Some(constant),
            Pattern::Callable => value.is_function(),
            Pattern::Base => base::is_base(value),
            Pattern::Any => true,
        }
    }

    /// The error for a value of the wrong kind.
    pub fn mismatch(&self, expected: &str, found: Value) -> Failure {
        if found.is_probe() {
            return unprintable();
        }
        self.ending_with(format!("expected {expected}, found "), found)
    }

    fn ending_with(&self, start: String, found: Value) -> Failure {
        match found.descriptor().kind() {
            Kind::FUNCTION | Kind::PARTIAL => Failure::Function(start, Culprit(found)),
            _ => Failure::Program(start + &self.describe(found)),
        }
    }

    pub fn not_a_function(&self, found: Value) -> Failure {
        self.mismatch("a function to apply", found)
    }

    pub fn not_a_list(&self, found: Value) -> Failure {
        self.mismatch("a list to take apart", found)
    }

    pub fn not_a_condition(&self, found: Value) -> Failure {
        self.mismatch("a boolean as the condition", found)
    }

    pub fn not_a_boolean(&self, found: Value) -> Failure {
        self.mismatch("a boolean as the operand of `not`", found)
    }

    pub fn no_match(&self, found: Value) -> Failure {
        self.ending_with(format!("{NO_BRANCH} matches "), found)
    }
}

pub fn unprintable() -> Failure {
    Failure::Program(
        "cannot print a function: expected a base value, a list or a constructor as the result".into(),
    )
}

pub fn needs_itself() -> Failure {
    Failure::Program("this value depends on itself, so its evaluation would loop for ever".into())
}

pub fn used_twice() -> Failure {
    Failure::Program(
        "this closure is entered a second time, but the code marks it as used at most once".into(),
    )
}

pub fn unexpected_marker() -> Failure {
    Failure::Program("this lambda has met an update marker, but the code marks it as never shared: expected `Lam` or `Sla`".into())
}

pub fn overwrites_a_needed_value() -> Failure {
    Failure::Program("the code marks this update as in place, but its old value may still be needed".into())
}
