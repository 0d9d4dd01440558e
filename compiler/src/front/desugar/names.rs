//! What a name means. The first of these that has it wins: local binders, the file's definitions, its
//! imports, the host's functions, the thesis's built-in functions, inputs that the caller has named, the other built-in
//! functions, the selectors of fields, the prelude. Any other name is an input.

use kvm_bytecode::{Diagnostic, Float, Position};
use rustc_hash::FxHashMap;

use super::builtin::Builtin;
use super::records::Fields;
use super::{Desugared, Desugarer};
use crate::core::Variable;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning<'a> {
    Variable(Variable),
    Constructor(Declared<'a>),
    Builtin(Builtin),
    /// A function of the host.
    Host {
        operands: usize,
        takes_lists: bool,
    },
    /// The function that gives the field of this name.
    Selector(&'a str),
    /// A name such as `1e3` that the program has not given a meaning.
    Float(Float),
    /// Two imports define it; these are their sources.
    Ambiguous(u32, u32),
}

/// A constructor as a `data` form declares it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Declared<'a> {
    pub name: &'a str,
    pub arity: usize,
    /// For each field, whether it is evaluated with the constructor. It may be empty if none is.
    pub strict: &'a [bool],
    /// The name and arity of every constructor of its type.
    pub family: &'a [(&'a str, usize)],
}

/// The top-level names of a file, each with the place of its definition.
pub type Namespace<'a> = FxHashMap<&'a str, (Meaning<'a>, Position)>;

#[derive(Default)]
pub struct Scope<'a> {
    pub file: Namespace<'a>,
    pub fields: Fields<'a>,
    locals: FxHashMap<&'a str, Variable>,
    /// Each local name in order of binding, with the variable that it hides.
    hidden: Vec<(&'a str, Option<Variable>)>,
}

impl<'a> Scope<'a> {
    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.locals.keys().chain(self.file.keys()).copied()
    }

    pub fn bind(&mut self, name: &'a str, variable: Variable) {
        self.hidden.push((name, self.locals.insert(name, variable)));
    }

    fn get(&self, name: &str) -> Option<Meaning<'a>> {
        let local = self.locals.get(name).map(|&variable| Meaning::Variable(variable));
        local.or_else(|| self.file.get(name).map(|&(meaning, _)| meaning))
    }
}

impl<'a> Desugarer<'a, '_> {
    /// Forgets afterwards the names that `inside` binds.
    pub(super) fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> Desugared<T>) -> Desugared<T> {
        let outside = self.scope.hidden.len();
        let result = inside(self);
        for (name, hidden) in self.scope.hidden.drain(outside..).rev() {
            match hidden {
                Some(variable) => self.scope.locals.insert(name, variable),
                None => self.scope.locals.remove(name),
            };
        }
        result
    }

    /// Whether the program gives the name a meaning of its own, which wins over a derived form's.
    pub(super) fn is_own_name(&self, name: &str) -> bool {
        self.scope.get(name).is_some()
    }

    /// Whether the program, its host or its caller gives the name a meaning.
    pub(super) fn is_taken(&self, name: &str) -> bool {
        let is_from_outside = || {
            self.options
                .host_functions
                .iter()
                .map(|it| &it.name)
                .chain(self.options.inputs)
                .any(|it| it == name)
        };
        self.is_own_name(name) || !self.prelude.is_being_linked() && is_from_outside()
    }

    pub(super) fn resolve(
        &mut self,
        name: &'a str,
        position: Position,
        is_applied: bool,
    ) -> Desugared<Meaning<'a>> {
        let in_prelude = self.prelude.is_being_linked();
        let is_input = !in_prelude && self.options.inputs.iter().any(|input| input == name);
        let is_offered = in_prelude || self.is_printed || !name.starts_with('%');
        let builtin =
            Builtin::named(name).filter(|builtin| builtin.is_in_thesis() || !is_input && is_offered);
        let host = self.options.host_functions.iter().rfind(|it| !in_prelude && it.name == name);
        let meaning = match self
            .scope
            .get(name)
            .or(host.map(|it| Meaning::Host { operands: it.operands, takes_lists: it.takes_lists }))
            .or(builtin.map(Meaning::Builtin))
        {
            None if !is_input && let Some(float) = Float::parse(name) => Some(Meaning::Float(float)),
            None if !is_input && let Some(field) = self.selected_field(name, position)? => {
                Some(Meaning::Selector(field))
            }
            None if !is_input => self.prelude_meaning(name, position)?,
            meaning => meaning,
        };
        match meaning {
            Some(meaning) => self.unambiguous(name, meaning, position),
            None if in_prelude => {
                Err(Diagnostic::new(position, format!("unbound name `{name}` in the prelude")))
            }
            None => {
                if !is_input {
                    self.doubt(name, position, is_applied);
                }
                Ok(Meaning::Variable(self.input(name, position)))
            }
        }
    }

    /// The constructor of this name, which in a pattern no local binder hides.
    pub(super) fn constructor(
        &mut self,
        name: &'a str,
        position: Position,
    ) -> Desugared<Option<Declared<'a>>> {
        let meaning = match self.scope.file.get(name) {
            Some(&(meaning, _)) => self.unambiguous(name, meaning, position)?,
            None => return self.prelude_constructor(name),
        };
        Ok(if let Meaning::Constructor(declared) = meaning { Some(declared) } else { None })
    }

    fn unambiguous(&self, name: &str, meaning: Meaning<'a>, position: Position) -> Desugared<Meaning<'a>> {
        let Meaning::Ambiguous(first, second) = meaning else { return Ok(meaning) };
        let [first, second] = [first, second].map(|source| self.source_name(source));
        Err(Diagnostic::new(position, format!("`{name}` is ambiguous: both {first} and {second} define it")))
    }

    fn input(&mut self, name: &'a str, position: Position) -> Variable {
        *self.input_names.entry(name).or_insert_with(|| {
            self.inputs.push(self.tables.written(name, position));
            self.inputs[self.inputs.len() - 1]
        })
    }
}
