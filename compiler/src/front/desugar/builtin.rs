//! Built-in functions. Each expands in place when it has all its arguments, and is a lambda otherwise.

use kvm_bytecode::{Constant, Origin, Position, Primitive};

use super::derived::{Logic, connective};
use super::{Desugared, Desugarer};
use crate::core::{Branch, Expr, Kind, ListCase, Pattern, Variable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Builtin {
    Nil,
    Cons,
    Head,
    Tail,
    IsNil,
    Primitive(Primitive),
    And,
    Or,
    Seq,
    Error,
    Undefined,
    Trace,
    Update,
    /// Whether a value fits the pattern.
    Fits(Pattern),
}

const NAMED: &[(&str, Builtin)] = &[
    ("Nil", Builtin::Nil),
    ("Cons", Builtin::Cons),
    ("::", Builtin::Cons),
    ("hd", Builtin::Head),
    ("tl", Builtin::Tail),
    ("nl?", Builtin::IsNil),
    ("and", Builtin::And),
    ("or", Builtin::Or),
    ("seq", Builtin::Seq),
    ("error", Builtin::Error),
    ("undefined", Builtin::Undefined),
    ("trace", Builtin::Trace),
    ("update", Builtin::Update),
    ("%callable?", Builtin::Fits(Pattern::Callable)),
    ("%base?", Builtin::Fits(Pattern::Base)),
];

impl Builtin {
    pub fn named(name: &str) -> Option<Builtin> {
        let listed = NAMED.iter().find(|(candidate, _)| *candidate == name).map(|&(_, builtin)| builtin);
        listed.or_else(|| Primitive::from_name(name).map(Builtin::Primitive))
    }

    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        NAMED.iter().map(|&(name, _)| name).chain(Primitive::ALL.iter().map(|primitive| primitive.name()))
    }

    /// Whether appendix B.1.3 has it, so that no program in the thesis's L takes an input of its name.
    pub fn is_in_thesis(self) -> bool {
        match self {
            Builtin::Nil | Builtin::Cons | Builtin::Head | Builtin::Tail | Builtin::IsNil => true,
            Builtin::Primitive(primitive) => primitive as u8 <= Primitive::Not as u8,
            _ => false,
        }
    }

    /// The number of arguments with which it expands.
    pub fn arity(self) -> usize {
        match self {
            Builtin::Nil | Builtin::Cons | Builtin::Undefined => 0,
            Builtin::Head | Builtin::Tail | Builtin::IsNil | Builtin::Error | Builtin::Fits(_) => 1,
            Builtin::And | Builtin::Or | Builtin::Seq | Builtin::Trace => 2,
            Builtin::Update => 3,
            Builtin::Primitive(primitive) => primitive.arity(),
        }
    }
}

impl<'a> Desugarer<'a, '_> {
    /// Applies a function that `expand` can write in place, given exactly `arity` arguments.
    pub(super) fn saturate(
        &mut self,
        at: Position,
        arity: usize,
        arguments: &[Expr<'a>],
        expand: impl FnOnce(&mut Self, &[Expr<'a>]) -> Desugared<Expr<'a>>,
    ) -> Desugared<Expr<'a>> {
        if arguments.len() == arity {
            return expand(self, arguments);
        }
        // All have one position, so only their names tell a failure how many arguments have been given.
        let arena = self.tables.arena;
        let further = (4..).map(|place| &*arena.alloc_str(&format!("x{place}")));
        let names = ["x", "y", "z"].into_iter().chain(further);
        let parameters: Vec<Variable> =
            names.take(arity).map(|name| self.tables.bind(name, at, Origin::BuiltIn)).collect();
        let uses: Vec<_> = parameters.iter().map(|&parameter| self.tables.variable(at, parameter)).collect();
        let body = expand(self, &uses)?;
        Ok(self.tables.apply(at, self.tables.lambda(&parameters, body), arguments))
    }

    /// The expansion with [`Builtin::arity`] arguments; `and` and `or` take any number.
    pub(super) fn expand(
        &mut self,
        builtin: Builtin,
        at: Position,
        arguments: &[Expr<'a>],
    ) -> Desugared<Expr<'a>> {
        let tables = &mut *self.tables;
        Ok(match builtin {
            Builtin::Nil => tables.make(at, Kind::Nil),
            Builtin::Cons => tables.make(at, Kind::Cons),
            Builtin::Head | Builtin::Tail | Builtin::IsNil => {
                let [head, tail] = ["x", "y"].map(|name| tables.fresh(name, at));
                let (nil, cons) = match builtin {
                    Builtin::Head => (tables.make(at, Kind::Nil), tables.variable(at, head)),
                    Builtin::Tail => (tables.make(at, Kind::Nil), tables.variable(at, tail)),
                    _ => (tables.boolean(at, true), tables.boolean(at, false)),
                };
                tables.list_case(at, ListCase { list: arguments[0], nil, head, tail, cons })
            }
            Builtin::Primitive(operator) => tables.primitive(at, operator, arguments),
            // The array comes last, so that the other operands may still read it.
            Builtin::Update => {
                tables.primitive(at, Primitive::Update, &[arguments[1], arguments[2], arguments[0]])
            }
            Builtin::And | Builtin::Or => {
                connective(builtin == Builtin::Or, arguments, |layer| match layer {
                    Logic::Truth(truth) => tables.boolean(at, truth),
                    Logic::If(parts) => tables.conditional(at, parts),
                })
            }
            Builtin::Seq => {
                tables.examine(at, arguments[0], &[Branch::without_fields(Pattern::Any, arguments[1])])
            }
            Builtin::Error => self.with_message(Primitive::Fail, at, arguments[0])?,
            Builtin::Undefined => {
                let message = tables.constant(at, Constant::String("`undefined` was evaluated".into()));
                tables.primitive(at, Primitive::Fail, &[message])
            }
            Builtin::Trace => {
                let written = self.with_message(Primitive::Trace, at, arguments[0])?;
                self.expand(Builtin::Seq, at, &[written, arguments[1]])?
            }
            Builtin::Fits(pattern) => {
                let branches = [(pattern, true), (Pattern::Any, false)]
                    .map(|(pattern, truth)| Branch::without_fields(pattern, tables.boolean(at, truth)));
                tables.examine(at, arguments[0], &branches)
            }
        })
    }

    /// Applies a base function to the text of any printable value.
    fn with_message(&mut self, operator: Primitive, at: Position, value: Expr<'a>) -> Desugared<Expr<'a>> {
        let text = match value.kind {
            Kind::Constant(id) if matches!(self.tables[id], Constant::String(_)) => value,
            Kind::Primitive(Primitive::StringAppend, _) => value,
            _ => {
                let display = self.prelude_function("display", at)?;
                self.tables.apply(at, display, &[value])
            }
        };
        Ok(self.tables.primitive(at, operator, &[text]))
    }
}
