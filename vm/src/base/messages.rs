//! The failures that the machines share, and what a failure shows of a value.

use kvm_bytecode::{Constant, Pattern, Primitive};

use super::names::Names;
use super::tree::{Collection, Tree};
use crate::base::{self, Printed};
use crate::fault::Failure;
use crate::heap::{Kind, Tag, Value};
use crate::mistake::{Culprit, Expected, Found, Matcher, Mistake, Role};

/// What an array, a set and a host function take.
pub const SCALAR: &str = "a number, boolean, symbol or string";

impl Names {
    /// What to show of an evaluated value.
    pub fn found(&self, value: Value) -> Found {
        const MAX_WORDS: usize = 8;
        let descriptor = value.descriptor();
        let is_short = |value: Value| !value.has_tag(Tag::Object) || value.descriptor().length() <= MAX_WORDS;
        if let Some(constructor) = self.constructor_of(value) {
            return Found::Data(constructor.clone());
        }
        if value == Value::NIL || value.has_tag(Tag::Pair) || descriptor.is(Kind::LIST_FUNCTION) {
            return Found::List;
        }
        if descriptor.is(Kind::CLAIMED) {
            return self.found(value.word(1));
        }
        if descriptor.is(Kind::FUNCTION) || descriptor.is(Kind::PARTIAL) {
            return Found::Function(Some(Culprit(value)));
        }
        for collection in [Collection::Set, Collection::Map] {
            if let Some(tree) = Tree::of(collection, value) {
                return Found::Other(format!("{} of size {}", collection.noun(), tree.size()));
            }
        }
        if let Some(length) = base::array_length(value) {
            return Found::Other(format!("an array of length {length}"));
        }
        if descriptor.is(Kind::LONG_STRING) || descriptor.is(Kind::SHORT_STRING) && !is_short(value) {
            return Found::Other("a long string".into());
        }
        let has_long_part =
            descriptor.is(Kind::FRACTION) && !(is_short(value.word(1)) && is_short(value.word(2)));
        if !value.is_function() && (!is_short(value) || has_long_part) {
            return Found::Other("a large number".into());
        }
        base::load(self, value).map_or(Found::Function(None), Found::Base)
    }

    /// An evaluated base value or a set as it prints. Nothing else can be printed as one piece.
    pub fn printed(&self, value: Value) -> Result<Printed<'_>, Failure> {
        match value {
            _ if base::is_base(value) || Tree::of(Collection::Set, value).is_some() => {
                Ok(Printed(self, value))
            }
            _ if value.descriptor().is(Kind::TREE) => {
                Err(self.mismatch("a base value, a list or a set", Role::Printed, value))
            }
            _ => Err(unprintable()),
        }
    }

    /// An evaluated value in a few words. A base value or a constructor stands bare.
    pub fn brief(&self, value: Value) -> String {
        match self.found(value) {
            Found::Data(constructor) => constructor.name.to_string(),
            Found::Base(Constant::Symbol(name)) => format!("'{name}"),
            Found::Base(constant) => constant.to_string(),
            Found::List if value == Value::NIL => "()".into(),
            other => other.to_string(),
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
    #[cold]
    pub fn mismatch(&self, expected: impl Into<Expected>, role: Role, found: Value) -> Failure {
        if found.is_probe() {
            return unprintable();
        }
        Mistake::Mismatch { expected: expected.into(), role, found: self.found(found) }.into()
    }

    pub fn not_a_function(&self, found: Value) -> Failure {
        self.mismatch("a function", Role::Applied, found)
    }

    pub fn not_a_list(&self, found: Value) -> Failure {
        self.mismatch("a list", Role::TakenApart, found)
    }

    pub fn not_a_condition(&self, found: Value) -> Failure {
        self.mismatch("a boolean", Role::Condition, found)
    }

    pub fn not_a_boolean(&self, found: Value) -> Failure {
        self.mismatch("a boolean", Role::operand(Primitive::Not.name(), 0, 1), found)
    }

    pub fn no_match(&self, found: Value) -> Failure {
        Mistake::NoMatch(Matcher::Case, self.found(found)).into()
    }
}

pub fn unprintable() -> Failure {
    Mistake::Unprintable(None).into()
}

pub fn needs_itself() -> Failure {
    Failure::said("this value depends on itself, so its evaluation would loop for ever")
}

pub fn used_twice() -> Failure {
    Failure::said("this closure is entered a second time, but the code marks it as used at most once")
}

pub fn unexpected_marker() -> Failure {
    Failure::said(
        "this lambda has met an update marker, but the code marks it as never shared: expected `Lam` or `Sla`",
    )
}

pub fn overwrites_a_needed_value() -> Failure {
    Failure::said("the code marks this update as in place, but its old value may still be needed")
}
