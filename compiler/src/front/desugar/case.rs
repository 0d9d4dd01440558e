//! `case`: reads the branches.

use kvm_bytecode::sexp::Sexp;
use kvm_bytecode::{Diagnostic, Position};

use super::matching::{self, Otherwise};
use super::pattern::Shape;
use super::{Desugared, Desugarer};
use crate::core::{Expr, ListCase};

#[derive(Clone, Copy)]
struct Row<'a> {
    pattern: &'a Sexp<'a>,
    guard: Option<&'a Sexp<'a>>,
    body: &'a Sexp<'a>,
}

fn rows<'a>(mut rest: &'a [Sexp<'a>]) -> Desugared<Vec<Row<'a>>> {
    let mut rows = Vec::new();
    while let [pattern, after @ ..] = rest {
        let (guard, after) = match after {
            [word, guard, after @ ..] if word.is("when") => (Some(guard), after),
            _ => (None, after),
        };
        match after {
            [arrow, body, more @ ..] if arrow.is("=>") => {
                rows.push(Row { pattern, guard, body });
                rest = more;
            }
            [arrow] if arrow.is("=>") => {
                return Err(Diagnostic::new(arrow.position, "expected an expression after `=>`, found `)`"));
            }
            [other, ..] => return Err(other.unexpected("`=>` after the pattern")),
            [] => {
                return Err(Diagnostic::new(pattern.position, "expected `=>` after this pattern, found `)`"));
            }
        }
    }
    Ok(rows)
}

impl<'a> Desugarer<'a, '_> {
    pub(super) fn case(&mut self, at: Position, rest: &'a [Sexp<'a>]) -> Desugared<Expr<'a>> {
        let (examined, rows) = match rest {
            [examined, word, branches @ ..] if word.is("of") && !branches.is_empty() => {
                (examined, rows(branches)?)
            }
            [_, word, _, ..] => return Err(word.unexpected("`of`")),
            _ => {
                return Err(Diagnostic::new(at, "expected `(case expression of pattern => expression ...)`"));
            }
        };
        let examined = self.expression(examined)?;
        if let [first @ Row { guard: None, .. }, second @ Row { guard: None, .. }] = rows[..] {
            for (nil, cons) in [(first, second), (second, first)] {
                if let Some(case) = self.thesis_case(examined, nil, cons)? {
                    return Ok(self.tables.list_case(at, case));
                }
            }
        }
        let read = |row: &Row<'a>| {
            Ok(matching::Row {
                guard: row.guard,
                ..matching::Row::of(self.checked_patterns([row.pattern])?, row.pattern.position)
            })
        };
        let patterns = rows.iter().map(read).collect::<Desugared<Vec<_>>>()?;
        self.matching(at, &[examined], &patterns, Otherwise::Warn(None), &mut |this, row| {
            this.expression(rows[row].body)
        })
    }

    /// The two-branch `case` of the thesis, whose variables may have any name: `_`, `X`, or one twice.
    fn thesis_case(
        &mut self,
        list: Expr<'a>,
        nil: Row<'a>,
        cons: Row<'a>,
    ) -> Desugared<Option<ListCase<'a>>> {
        let Some([constructor, head, tail]) = cons.pattern.list() else { return Ok(None) };
        let as_variable = |form: &Sexp<'a>| {
            let is_declared =
                |name: &str| name.starts_with(char::is_uppercase) && self.scope.file.contains_key(name);
            form.symbol().filter(|name| *name != "Nil" && !is_declared(name) && form.constant().is_none())
        };
        let (Some(head_name), Some(tail_name)) = (as_variable(head), as_variable(tail)) else {
            return Ok(None);
        };
        let is_nil = nil.pattern.list().is_some_and(<[_]>::is_empty)
            || matches!(self.shape(nil.pattern)?, Some(Shape::Nil));
        if !is_nil || !matches!(self.shape(constructor)?, Some(Shape::Cons)) {
            return Ok(None);
        }
        let nil = self.expression(nil.body)?;
        self.scoped(|this| {
            let (head, tail) = (this.bind(head_name, head.position), this.bind(tail_name, tail.position));
            Ok(Some(ListCase { list, nil, head, tail, cons: this.expression(cons.body)? }))
        })
    }
}
