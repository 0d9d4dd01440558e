//! The forms that mean the same in L, in its patterns and in H, whatever each builds them from.

use kvm_bytecode::sexp::{Kind as Syntax, Sexp, refuse_malformed_number};
use kvm_bytecode::{Constant, Diagnostic, deeper};

/// One layer of a quoted datum.
pub enum Datum<T> {
    Base(Constant),
    Nil,
    Cons(T, T),
}

/// One layer of an `and` or an `or`.
pub enum Logic<T> {
    Truth(bool),
    If([T; 3]),
}

/// Refuses the first symbol of a datum that is meant as a number, unless it is a name of the program's own.
pub fn check_numbers(datum: &Sexp, is_own: &impl Fn(&str) -> bool) -> Result<(), Diagnostic> {
    match datum.kind {
        Syntax::Symbol(name) => refuse_malformed_number(name, datum.position)
            .or_else(|error| is_own(name).then_some(()).ok_or(error)),
        Syntax::Quote(inner) => deeper(|| check_numbers(inner, is_own)),
        Syntax::List(items) => deeper(|| items.iter().try_for_each(|item| check_numbers(item, is_own))),
        Syntax::Number(_) | Syntax::Boolean(_) | Syntax::String(_) => Ok(()),
    }
}

/// What `'datum` stands for.
pub fn quoted<T>(datum: &Sexp, build: &mut impl FnMut(Datum<T>) -> T) -> T {
    let (front, last) = match datum.kind {
        Syntax::Quote(inner) => (&[Syntax::Symbol("quote").into(), *inner][..], None),
        Syntax::List([front @ .., dot, last]) if dot.is(".") && !front.is_empty() => (front, Some(last)),
        Syntax::List(items) => (items, None),
        _ => {
            let symbol = || Constant::Symbol(datum.symbol().unwrap_or_default().into());
            return build(Datum::Base(datum.constant().unwrap_or_else(symbol)));
        }
    };
    deeper(|| {
        let end = if let Some(last) = last { quoted(last, build) } else { build(Datum::Nil) };
        front.iter().rfold(end, |tail, item| {
            let head = quoted(item, build);
            build(Datum::Cons(head, tail))
        })
    })
}

/// `(or part ...)`, or else `(and part ...)`.
pub fn connective<T: Copy>(is_or: bool, parts: &[T], mut build: impl FnMut(Logic<T>) -> T) -> T {
    let Some((&last, front)) = parts.split_last() else { return build(Logic::Truth(!is_or)) };
    front.iter().rfold(last, |rest, &first| {
        let decided = build(Logic::Truth(is_or));
        build(Logic::If(if is_or { [first, decided, rest] } else { [first, rest, decided] }))
    })
}
