//! Patterns.

use kvm_bytecode::sexp::{Kind as Syntax, Sexp};
use kvm_bytecode::{Diagnostic, Position, deeper};

use super::advice::habit;
use super::definition::defined_twice;
use super::derived::{Datum, check_numbers, quoted};
use super::names::Declared;
use super::{Desugared, Desugarer};
use crate::core::{ConstantId, Tables};

#[derive(Clone, Copy, Debug)]
pub enum Pattern<'a> {
    Wildcard,
    Name(Name<'a>),
    /// `(as name pattern)`.
    As(Name<'a>, &'a Pattern<'a>),
    /// `(! pattern)`, where that is more than a name. Only a definition is any the stricter for it.
    Strict(&'a Pattern<'a>),
    /// Evaluates the value, and goes on to its fields.
    Test(Shape<'a>, &'a [Pattern<'a>]),
}

/// A variable of a pattern.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub position: Position,
    /// Whether it is evaluated once the whole pattern has matched.
    pub is_strict: bool,
}

impl<'a> Pattern<'a> {
    fn name(text: &'a str, position: Position) -> Pattern<'a> {
        Pattern::Name(Name { text, position, is_strict: false })
    }

    /// The pattern inside any `as` and `!`.
    pub fn inner(mut self) -> Pattern<'a> {
        while let Pattern::As(_, &inner) | Pattern::Strict(&inner) = self {
            self = inner;
        }
        self
    }

    /// With each variable replaced by its image, and no `!` around a test.
    fn map_names(self, tables: &Tables<'a>, image: &dyn Fn(Name<'a>) -> Option<Name<'a>>) -> Pattern<'a> {
        deeper(|| match self {
            Pattern::Wildcard => self,
            Pattern::Name(name) => image(name).map_or(Pattern::Wildcard, Pattern::Name),
            Pattern::As(name, inner) => {
                let inner = inner.map_names(tables, image);
                image(name).map_or(inner, |name| Pattern::As(name, tables.arena.alloc(inner)))
            }
            Pattern::Strict(inner) => inner.map_names(tables, image),
            Pattern::Test(shape, fields) => Pattern::Test(
                shape,
                tables.arena.alloc_slice_fill_iter(fields.iter().map(|it| it.map_names(tables, image))),
            ),
        })
    }

    /// Without its marks of strictness.
    pub fn lazy(self, tables: &Tables<'a>) -> Pattern<'a> {
        self.map_names(tables, &|name| Some(Name { is_strict: false, ..name }))
    }

    /// With no marks of strictness but those of its variables.
    pub fn with_strict_names(self, tables: &Tables<'a>) -> Pattern<'a> {
        self.map_names(tables, &Some)
    }

    /// With `_` for all variables but one.
    pub fn with_only(self, kept: &str, tables: &Tables<'a>) -> Pattern<'a> {
        self.map_names(tables, &|name| Some(name).filter(|it| it.text == kept))
    }
}

/// The variables that a pattern binds, from left to right.
pub fn variables<'a>(pattern: &Pattern<'a>) -> Vec<Name<'a>> {
    let (mut found, mut pending) = (Vec::new(), vec![pattern]);
    while let Some(pattern) = pending.pop() {
        match *pattern {
            Pattern::Wildcard => {}
            Pattern::Name(name) => found.push(name),
            Pattern::As(name, inner) => {
                found.push(name);
                pending.push(inner);
            }
            Pattern::Strict(inner) => pending.push(inner),
            Pattern::Test(_, fields) => pending.extend(fields.iter().rev()),
        }
    }
    found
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
    /// The patterns of one row, in which each variable stands once.
    pub(super) fn checked_patterns(
        &mut self,
        forms: impl IntoIterator<Item = &'a Sexp<'a>>,
    ) -> Desugared<&'a [Pattern<'a>]> {
        let patterns = forms.into_iter().map(|form| self.pattern(form)).collect::<Desugared<Vec<_>>>()?;
        self.distinct(&patterns)
    }

    /// The same, where a bare name is a variable even if it is that of a constructor.
    pub(super) fn parameter_patterns(&mut self, forms: &'a [Sexp<'a>]) -> Desugared<&'a [Pattern<'a>]> {
        let pattern = |form: &'a Sexp<'a>| match form.symbol().filter(|name| *name != "_") {
            Some(name) => Ok(Pattern::name(name, form.position)),
            None => self.pattern(form),
        };
        let patterns = forms.iter().map(pattern).collect::<Desugared<Vec<_>>>()?;
        self.distinct(&patterns)
    }

    fn distinct(&self, patterns: &[Pattern<'a>]) -> Desugared<&'a [Pattern<'a>]> {
        let mut seen = rustc_hash::FxHashMap::default();
        for Name { text, position, .. } in patterns.iter().flat_map(variables).filter(|it| it.text != "_") {
            if let Some(first) = seen.insert(text, position) {
                return Err(defined_twice(text, position, first));
            }
        }
        Ok(self.tables.slice(patterns))
    }

    fn pattern(&mut self, form: &'a Sexp<'a>) -> Desugared<Pattern<'a>> {
        deeper(|| match form.kind {
            Syntax::Symbol("_") => Ok(Pattern::Wildcard),
            Syntax::Symbol(name) if form.constant().is_some() && !self.is_own_name(name) => {
                self.datum_pattern(form)
            }
            Syntax::Symbol(name) if name != "::" && !name.starts_with(char::is_uppercase) => {
                // As a variable, a malformed number would match anything.
                check_numbers(form, &|name| self.is_own_name(name))?;
                Ok(Pattern::name(name, form.position))
            }
            Syntax::Symbol(_) => self.constructor_pattern(form, form, &[]),
            Syntax::List([]) => Ok(Pattern::Test(Shape::Nil, &[])),
            Syntax::List([head, datum]) if head.is("quote") => self.datum_pattern(datum),
            Syntax::List([head, elements @ ..]) if head.is("list") => {
                let elements =
                    elements.iter().map(|element| self.pattern(element)).collect::<Desugared<Vec<_>>>()?;
                Ok(self.list_pattern(&elements, Pattern::Test(Shape::Nil, &[])))
            }
            Syntax::List([head, fields @ ..]) if head.is("tuple") && !fields.is_empty() => {
                let tuple = self.tuple(fields.len(), form.position)?;
                self.test(Shape::Declared(tuple), fields)
            }
            Syntax::List([head, name, inner]) if head.is("as") => match self.pattern(name)? {
                Pattern::Name(name) => Ok(Pattern::As(name, self.tables.arena.alloc(self.pattern(inner)?))),
                _ => Err(name.unexpected("a variable's name after `as`")),
            },
            Syntax::List([head, inner]) if head.is("!") => Ok(match self.pattern(inner)? {
                Pattern::Name(name) => Pattern::Name(Name { is_strict: true, ..name }),
                Pattern::Wildcard => {
                    Pattern::Name(Name { text: "_", position: inner.position, is_strict: true })
                }
                test => Pattern::Strict(self.tables.arena.alloc(test)),
            }),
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
            let nearest = self.suggestion(name).filter(|nearest| nearest.starts_with(char::is_uppercase));
            let help = self
                .needs_import(name)
                .or(habit(name))
                .or(nearest.map(|nearest| format!("did you mean `{nearest}`?")));
            let help = help.or_else(|| match fields {
                [operator, _] if operator.is("::") || operator.is(":") => {
                    Some("`::` comes first: `(:: x rest)`".into())
                }
                _ if name.starts_with(char::is_uppercase) => None,
                _ => Some("a list is `(list x ...)`, and a clause may have one guard, after `when`".into()),
            });
            return Err(Diagnostic { help, ..error });
        };
        if shape.arity() != fields.len() {
            let plural = if shape.arity() == 1 { "" } else { "s" };
            let message =
                format!("expected {} field{plural} for `{name}`, found {}", shape.arity(), fields.len());
            return Err(Diagnostic::new(form.position, message));
        }
        self.test(shape, fields)
    }

    fn test(&mut self, shape: Shape<'a>, fields: &'a [Sexp<'a>]) -> Desugared<Pattern<'a>> {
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
