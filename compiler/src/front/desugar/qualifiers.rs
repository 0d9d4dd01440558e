//! `for` and `do`: sequences of steps, each of which may bind variables for those after it.

use kvm_bytecode::sexp::Sexp;
use kvm_bytecode::{Diagnostic, Position, deeper};

use super::clauses::length_of_step;
use super::definition::is_definition;
use super::matching::{Otherwise, Row};
use super::{Desugared, Desugarer};
use crate::core::{Expr, Kind, ListCase, Variable};

/// The two sides of `(pattern <- source)`.
pub fn generator<'a>(form: &Sexp<'a>) -> Option<(&'a Sexp<'a>, &'a Sexp<'a>)> {
    let [pattern, arrow, source] = form.list()? else { return None };
    arrow.is("<-").then_some((pattern, source))
}

/// Refuses a step with an arrow that is no generator.
fn plain<'a>(step: &'a Sexp<'a>) -> Desugared<&'a Sexp<'a>> {
    match step.list().unwrap_or_default().iter().find(|it| it.is("<-")) {
        Some(arrow) => Err(Diagnostic::new(
            arrow.position,
            "expected `(pattern <- expression)`, with one form on each side",
        )),
        None => Ok(step),
    }
}

/// The list after the elements that the qualifiers so far give: the loop of the last generator on the rest of its source.
type Rest = Option<(Variable, Variable)>;

impl<'a> Desugarer<'a, '_> {
    /// Each generator becomes a local loop, so no list is built but the result (Wadler 1987).
    pub(super) fn comprehension(&mut self, at: Position, items: &'a [Sexp<'a>]) -> Desugared<Expr<'a>> {
        match items {
            [qualifiers @ .., word, element] if word.is("in") => {
                self.warn_of_hidden_clauses(qualifiers);
                self.qualified(at, qualifiers, element, None)
            }
            _ => Err(Diagnostic::new(at, "expected `(for (pattern <- list) condition ... in expression)`")),
        }
    }

    fn rest(&self, at: Position, rest: Rest) -> Expr<'a> {
        match rest {
            Some((next, source)) => self.tables.call(at, next, &[self.tables.variable(at, source)]),
            None => self.tables.make(at, Kind::Nil),
        }
    }

    fn qualified(
        &mut self,
        at: Position,
        qualifiers: &'a [Sexp<'a>],
        element: &'a Sexp<'a>,
        rest: Rest,
    ) -> Desugared<Expr<'a>> {
        let [first, ..] = qualifiers else {
            let element = self.expression(element)?;
            return Ok(self.tables.cons(at, element, self.rest(at, rest)));
        };
        let (own, others) = qualifiers.split_at(length_of_step(qualifiers));
        let here = self.place(first.position);
        let inner = |this: &mut Self, rest| deeper(|| this.qualified(at, others, element, rest));
        if is_definition(first) {
            return self.sequence(here, own, |this| inner(this, rest));
        }
        let Some((pattern, source)) = generator(first) else {
            let parts = [self.expression(plain(first)?)?, inner(self, rest)?, self.rest(at, rest)];
            return Ok(self.tables.conditional(here, parts));
        };
        let (source, row) =
            (self.expression(source)?, Row::of(self.checked_patterns([pattern])?, pattern.position));
        let [next, list, head, tail, skip] =
            ["for", "items", "item", "more", "skip"].map(|name| self.tables.fresh(name, here));
        let (item, later) = (self.tables.variable(here, head), Some((next, tail)));
        let mut cons =
            self.matching(here, &[item], &[row], Otherwise::Give(skip), &mut |this, _| inner(this, later))?;
        if row.may_fail() {
            cons = self.tables.letrec(here, &[(skip, self.rest(at, later))], cons);
        }
        let case =
            ListCase { list: self.tables.variable(here, list), nil: self.rest(at, rest), head, tail, cons };
        let function = self.tables.lambda(&[list], self.tables.list_case(source.position, case));
        Ok(self.tables.letrec(here, &[(next, function)], self.tables.call(here, next, &[source])))
    }

    /// `(do bind (x <- m) rest ...)` is `(bind m (lam x (do bind rest ...)))`.
    pub(super) fn chain(&mut self, at: Position, items: &'a [Sexp<'a>]) -> Desugared<Expr<'a>> {
        let [bind, steps @ .., last] = items else {
            return Err(Diagnostic::new(at, "expected `(do bind step ... expression)`"));
        };
        if generator(bind).is_some() {
            return Err(bind.unexpected("the function that chains the steps, as in `(do bind (x <- m) ...)`"));
        } else if generator(last).is_some() || is_definition(last) {
            return Err(last.unexpected("an expression as the last step of `do`"));
        }
        self.warn_of_hidden_clauses(steps);
        let bind = self.expression(bind)?;
        let variable = bind.as_variable().unwrap_or_else(|| self.tables.fresh("bind", at));
        let body = self.steps(variable, steps, last)?;
        Ok(if bind.as_variable().is_some() {
            body
        } else {
            self.tables.letrec(at, &[(variable, bind)], body)
        })
    }

    fn steps(&mut self, bind: Variable, steps: &'a [Sexp<'a>], last: &'a Sexp<'a>) -> Desugared<Expr<'a>> {
        let [first, ..] = steps else { return self.expression(plain(last)?) };
        let (own, others) = steps.split_at(length_of_step(steps));
        let at = self.place(first.position);
        let inner = |this: &mut Self| deeper(|| this.steps(bind, others, last));
        if is_definition(first) {
            return self.sequence(at, own, inner);
        }
        let result = self.tables.fresh("result", at);
        let (action, body) = match generator(first) {
            Some((pattern, action)) => {
                let (action, row) =
                    (self.expression(action)?, Row::of(self.checked_patterns([pattern])?, pattern.position));
                let (at, value) = (self.place(pattern.position), self.tables.variable(at, result));
                (
                    action,
                    self.matching(at, &[value], &[row], Otherwise::Fail(None), &mut |this, _| inner(this))?,
                )
            }
            None => (self.expression(plain(first)?)?, inner(self)?),
        };
        Ok(self.tables.call(at, bind, &[action, self.tables.lambda(&[result], body)]))
    }
}
