//! The patterns of `case`.

use kvm_bytecode::sexp::{Kind as Syntax, Sexp};
use kvm_bytecode::{Diagnostic, Position, deeper};

use super::derived::{Datum, check_numbers, quoted};
use super::names::Declared;
use super::{Desugared, Desugarer};
use crate::core::ConstantId;

#[derive(Clone, Copy, Debug)]
pub enum Pattern<'a> {
    Wildcard,
    Name(&'a str, Position),
    /// Evaluates the value, and goes on to its fields.
    Test(Shape<'a>, &'a [Pattern<'a>]),
}

/// What a test looks for.
#[derive(Clone, Copy, Debug)]
pub enum Shape<'a> {
    Nil,
    Cons,
    Declared(Declared<'a>),
    Constant(ConstantId),
}

/// A [`Shape`] without its type, which does not tell constructors apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ShapeKey<'a> {
    List(usize),
    Declared(&'a str, usize),
    Constant(ConstantId),
}

impl<'a> Shape<'a> {
    pub fn arity(self) -> usize {
        match self {
            Shape::Nil | Shape::Constant(_) => 0,
            Shape::Cons => 2,
            Shape::Declared(declared) => declared.arity,
        }
    }

    pub fn key(self) -> ShapeKey<'a> {
        match self {
            Shape::Nil | Shape::Cons => ShapeKey::List(self.arity()),
            Shape::Declared(declared) => ShapeKey::Declared(declared.name, declared.arity),
            Shape::Constant(constant) => ShapeKey::Constant(constant),
        }
    }

    pub fn is_list(self) -> bool {
        matches!(self, Shape::Nil | Shape::Cons)
    }
}

impl<'a> Desugarer<'a, '_> {
    pub(super) fn pattern(&mut self, form: &'a Sexp<'a>) -> Desugared<Pattern<'a>> {
        deeper(|| match form.kind {
            Syntax::Symbol("_") => Ok(Pattern::Wildcard),
            Syntax::Symbol(name) if name != "::" && !name.starts_with(char::is_uppercase) => {
                // As a variable, a malformed number would match anything.
                check_numbers(form, &|name| self.is_own_name(name))?;
                Ok(Pattern::Name(name, form.position))
            }
            Syntax::Symbol(_) => self.constructor_pattern(form, form, &[]),
            Syntax::List([]) => Ok(Pattern::Test(Shape::Nil, &[])),
            Syntax::List([head, datum]) if head.is("quote") => self.datum_pattern(datum),
            Syntax::List([head, elements @ ..]) if head.is("list") => {
                let elements =
                    elements.iter().map(|element| self.pattern(element)).collect::<Desugared<Vec<_>>>()?;
                Ok(self.list_pattern(&elements, Pattern::Test(Shape::Nil, &[])))
            }
            Syntax::List([head, fields @ ..]) => self.constructor_pattern(form, head, fields),
            Syntax::Quote(datum) => self.datum_pattern(datum),
            Syntax::Number(_) | Syntax::Boolean(_) | Syntax::String(_) => self.datum_pattern(form),
        })
    }

    /// The shape that a name stands for at the head of a pattern.
    pub(super) fn shape(&mut self, head: &Sexp<'a>) -> Desugared<Option<Shape<'a>>> {
        let Some(name) = head.symbol() else { return Ok(None) };
        Ok(match (self.constructor(name, head.position)?, name) {
            (Some(declared), _) => Some(Shape::Declared(declared)),
            (None, "Nil") => Some(Shape::Nil),
            (None, "Cons" | "::") => Some(Shape::Cons),
            _ => None,
        })
    }

    fn constructor_pattern(
        &mut self,
        form: &Sexp,
        head: &Sexp<'a>,
        fields: &'a [Sexp<'a>],
    ) -> Desugared<Pattern<'a>> {
        let name = head.symbol().unwrap_or_default();
        let Some(shape) = self.shape(head)? else {
            let error = head.unexpected("a constructor that a `data` form declares");
            return Err(
                match self.suggestion(name).filter(|nearest| nearest.starts_with(char::is_uppercase)) {
                    Some(nearest) => error.with_help(format!("did you mean `{nearest}`?")),
                    None => error,
                },
            );
        };
        if shape.arity() != fields.len() {
            let plural = if shape.arity() == 1 { "" } else { "s" };
            let message =
                format!("expected {} field{plural} for `{name}`, found {}", shape.arity(), fields.len());
            return Err(Diagnostic::new(form.position, message));
        }
        let fields = fields.iter().map(|field| self.pattern(field)).collect::<Desugared<Vec<_>>>()?;
        Ok(Pattern::Test(shape, self.tables.slice(&fields)))
    }

    fn datum_pattern(&mut self, datum: &Sexp) -> Desugared<Pattern<'a>> {
        check_numbers(datum, &|name| self.is_own_name(name))?;
        Ok(quoted(datum, &mut |layer| match layer {
            Datum::Base(constant) => Pattern::Test(Shape::Constant(self.tables.intern(constant)), &[]),
            Datum::Nil => Pattern::Test(Shape::Nil, &[]),
            Datum::Cons(head, tail) => self.list_pattern(&[head], tail),
        }))
    }

    fn list_pattern(&self, elements: &[Pattern<'a>], end: Pattern<'a>) -> Pattern<'a> {
        elements.iter().rfold(end, |tail, &head| Pattern::Test(Shape::Cons, self.tables.slice(&[head, tail])))
    }
}
