//! S-expressions, the concrete syntax of both L and text bytecode.

mod indentation;
mod layout;
mod malformed_number;
mod phrases;
mod reader;

pub use layout::{LINE_WIDTH, lay_out};
pub use malformed_number::refuse_malformed_number;
pub use phrases::lay_out_in_phrases;
pub use reader::{is_plain_symbol, is_unfinished, read, read_from};

use crate::{Constant, Diagnostic, Float, Position};

/// An S-expression and where it stands. It lives in an arena, so nothing recurses to drop it.
#[derive(Clone, Copy, Debug)]
pub struct Sexp<'a> {
    /// What it is.
    pub kind: Kind<'a>,
    /// All its characters.
    pub position: Position,
}

/// The kinds of S-expression.
#[derive(Clone, Copy, Debug)]
pub enum Kind<'a> {
    /// A name.
    Symbol(&'a str),
    /// A numeral that [`Constant::parse_number`] accepts.
    Number(&'a str),
    /// `#t` or `#f`.
    Boolean(bool),
    /// A string, with its escapes undone.
    String(&'a str),
    /// `'datum`.
    Quote(&'a Sexp<'a>),
    /// Items in brackets.
    List(&'a [Sexp<'a>]),
}

impl<'a> From<Kind<'a>> for Sexp<'a> {
    fn from(kind: Kind<'a>) -> Self {
        Sexp { kind, position: Position::default() }
    }
}

impl<'a> Sexp<'a> {
    /// The name, if this is a symbol.
    pub fn symbol(&self) -> Option<&'a str> {
        if let Kind::Symbol(name) = self.kind { Some(name) } else { None }
    }

    /// Whether this is the given symbol.
    pub fn is(&self, name: &str) -> bool {
        self.symbol() == Some(name)
    }

    /// The items, if this is a list.
    pub fn list(&self) -> Option<&'a [Sexp<'a>]> {
        if let Kind::List(items) = self.kind { Some(items) } else { None }
    }

    /// The names in it, at any depth but under a quote.
    pub fn symbols(&self) -> impl Iterator<Item = &'a str> {
        let mut pending = vec![self];
        let forms = std::iter::from_fn(move || {
            let form = pending.pop()?;
            pending.extend(form.list().unwrap_or_default());
            Some(form)
        });
        forms.filter_map(Sexp::symbol)
    }

    /// The base value, if this is a number, a boolean, a string or a quoted symbol. A float such as `1e3` is read as a
    /// name, since a program may define it; that is for the caller to rule out.
    pub fn constant(&self) -> Option<Constant> {
        match self.kind {
            Kind::Number(numeral) => Constant::parse_number(numeral),
            Kind::Boolean(truth) => Some(Constant::Boolean(truth)),
            Kind::String(text) => Some(Constant::String(text.into())),
            Kind::Quote(datum) => datum.symbol().map(|name| Constant::Symbol(name.into())),
            Kind::Symbol(name) => Float::parse(name).map(Constant::Float),
            Kind::List(_) => None,
        }
    }

    /// The error for finding this where something else was expected.
    pub fn unexpected(&self, expected: &str) -> Diagnostic {
        let found = match self.kind {
            Kind::Symbol(text) | Kind::Number(text) if text.len() <= 60 => format!("`{text}`"),
            Kind::Symbol(_) => "a name".into(),
            Kind::Number(_) => "a number".into(),
            Kind::Boolean(truth) => format!("`{}`", Constant::Boolean(truth)),
            Kind::String(_) => "a string".into(),
            Kind::Quote(_) => "a quotation".into(),
            Kind::List([]) => "`()`".into(),
            Kind::List(_) => "a form in brackets".into(),
        };
        Diagnostic::new(self.position, format!("expected {expected}, found {found}"))
    }
}
