//! Lines that are written as in another language: a comment, an infix operator, or a form without its brackets.
//!
//! The reader takes each word of such a line for a form. One error for the line says more than one for each word.

use kvm_bytecode::Diagnostic;
use kvm_bytecode::sexp::{self, Kind, Sexp};

use super::definition::is_definition;

/// What starts a comment in other languages.
const COMMENT_MARKS: [&str; 5] = ["--", "//", "#", "{-", "/*"];

/// Fails if the first stray word among a file's forms is part of such a line. The last form may be any expression.
pub fn check(forms: &[Sexp]) -> Result<(), Diagnostic> {
    let Some(stray) = forms.iter().take(forms.len().saturating_sub(1)).find(|form| form.list().is_none())
    else {
        return Ok(());
    };
    let line: Vec<Sexp> = forms
        .iter()
        .filter(|it| it.position.line == stray.position.line && !is_definition(it))
        .copied()
        .collect();
    let starts_comment = |word: &str| COMMENT_MARKS.iter().any(|mark| word.starts_with(mark));
    let is_operator = |form: &Sexp| form.symbol().is_some_and(|word| !word.contains(char::is_alphanumeric));
    let help = match line[..] {
        _ if line.iter().filter_map(Sexp::symbol).any(starts_comment) => "a comment starts with `;`".into(),
        [name, .., equals, _] if name.symbol().is_some() && equals.is("=") => {
            format!("a definition stands in brackets: `{}`", bracketed(&line))
        }
        [name, ref rest @ ..] if name.symbol().is_some() && rest.iter().any(|word| word.is("=")) => {
            "a definition stands in brackets, and so does its body, as in `(f x = (+ x 1))`".into()
        }
        [left, operator, right] if is_operator(&operator) => {
            format!("an operator comes first, in brackets: `{}`", bracketed(&[operator, left, right]))
        }
        [_, operator, _, ..] if is_operator(&operator) => {
            "each operator comes first, in brackets of its own, as in `(+ 1 (* 2 3))`".into()
        }
        [function, _, ..] if function.symbol().is_some() => {
            format!("an application stands in brackets: `{}`", bracketed(&line))
        }
        _ => return Ok(()),
    };
    Err(stray.unexpected("a form in brackets").with_help(help))
}

fn bracketed(items: &[Sexp]) -> String {
    sexp::lay_out(&Kind::List(items).into())
}
