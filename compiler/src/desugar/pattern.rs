//! The patterns of `case`.

use kvm_bytecode::sexp::{Kind as Syntax, Sexp};
use kvm_bytecode::{Constant, Diagnostic, Position, deeper};

use super::expression::split_dotted;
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
            let message = format!("expected {} fields for `{name}`, found {}", shape.arity(), fields.len());
            return Err(Diagnostic::new(form.position, message));
        }
        let fields = fields.iter().map(|field| self.pattern(field)).collect::<Desugared<Vec<_>>>()?;
        Ok(Pattern::Test(shape, self.tables.slice(&fields)))
    }

    fn datum_pattern(&mut self, datum: &Sexp<'a>) -> Desugared<Pattern<'a>> {
        let constant = match datum.kind {
            Syntax::Symbol(name) => Constant::Symbol(name.into()),
            Syntax::Quote(_) => return Err(datum.unexpected("a symbol, a literal or a list")),
            Syntax::List(items) => {
                let (front, last) = split_dotted(items);
                let mut part = |item| deeper(|| self.datum_pattern(item));
                let end = last.map_or(Ok(Pattern::Test(Shape::Nil, &[])), &mut part)?;
                let front = front.iter().map(part).collect::<Desugared<Vec<_>>>()?;
                return Ok(self.list_pattern(&front, end));
            }
            _ => datum.constant().ok_or_else(|| datum.unexpected("a base value"))?,
        };
        Ok(Pattern::Test(Shape::Constant(self.tables.intern(constant)), &[]))
    }

    fn list_pattern(&self, elements: &[Pattern<'a>], end: Pattern<'a>) -> Pattern<'a> {
        elements.iter().rfold(end, |tail, &head| Pattern::Test(Shape::Cons, self.tables.slice(&[head, tail])))
    }
}
