//! The derivatives of set expressions (section 4.2 of Yung's thesis).
//!
//! When an operand gains or loses y, only y can enter or leave the result. So a derivative asks whether y belongs now,
//! and simplifies the question with what the change tells. That gives each row of the thesis's table, and asking the
//! operands of an operand is its chain rule, with no inner set to keep.
//!
//! ```text
//! E                       S gains y                      S loses y
//! (set-of x S k)          insert y if (k y)              delete y
//! (set-union S T)         insert y                       delete y unless it is in T
//! (set-intersection S T)  insert y if it is in T         delete y
//! (set-difference S T)    insert y unless it is in T     delete y
//! (set-difference T S)    delete y                       insert y if it is in T
//! ```

use kvm_bytecode::BinderId;
use kvm_bytecode::h::Aggregate;

use super::occurrence::Change;
use super::patcher::{Patcher, Step};
use crate::h::term::{Kind, Term};

/// A boolean expression.
#[derive(Clone, Copy)]
pub struct Test<'a> {
    pub term: Term<'a>,
    /// Whether it evaluates a condition of the program's, which may fail.
    has_condition: bool,
}

/// What a change may do to a set.
#[derive(Clone, Copy, Default)]
pub struct Effect {
    pub may_grow: bool,
    may_shrink: bool,
}

/// That on an expression, if the operand with this stand-in gains an element, or loses one.
pub fn effect(shape: Term, operand: BinderId, gains: bool) -> Effect {
    let second = match (shape.kind, shape.aggregate()) {
        (Kind::SetOf(_), _) => {
            let is_asked = shape.parts[1].all().any(|it| it.variable() == Some(operand));
            Effect { may_grow: is_asked, may_shrink: is_asked }
        }
        (_, Some(operator)) => {
            effect(shape.parts[1], operand, gains != (operator == Aggregate::SetDifference))
        }
        _ if shape.variable() == Some(operand) => return Effect { may_grow: gains, may_shrink: !gains },
        _ => return Effect::default(),
    };
    let first = effect(shape.parts[0], operand, gains);
    Effect { may_grow: first.may_grow || second.may_grow, may_shrink: first.may_shrink || second.may_shrink }
}

impl<'a> Patcher<'_, 'a> {
    /// The kept set after one change.
    pub fn derivative(&mut self, kept: Term<'a>, Step { parameter, change, .. }: Step<'a>) -> Term<'a> {
        let mut shape = self.expression.shape;
        let template = match effect(shape, self.looped.stand_ins[parameter], change.adds) {
            Effect { may_grow: true, may_shrink: true } => {
                "(if holds (set-insert y kept) (set-delete y kept))"
            }
            Effect { may_grow: true, .. } => "(if holds (set-insert y kept) kept)",
            Effect { may_grow: false, .. } => {
                // What has passed the outer conditions still does.
                while let Kind::SetOf(_) = shape.kind {
                    shape = shape.parts[0];
                }
                "(if holds kept (set-delete y kept))"
            }
        };
        let holds = self.membership(shape, change.element, None);
        self.has_tested |= holds.has_condition;
        self.fill(template, &[("holds", holds.term), ("y", change.element), ("kept", kept)])
    }

    /// Whether an element is in the value of a shape, for the target's versions. `count` is for the outermost condition.
    /// The test evaluates just those conditions that the whole expression would, for that element.
    pub fn membership(
        &mut self,
        shape: Term<'a>,
        element: Term<'a>,
        count: Option<(BinderId, Term<'a>)>,
    ) -> Test<'a> {
        match (shape.kind, shape.aggregate(), shape.parts) {
            (Kind::SetOf(variable) | Kind::ListOf(variable), _, &[source, condition]) => {
                let inner = self.membership(source, element, None);
                let condition = self.instance(condition, &[(variable, element)]);
                let condition = self.terms.with_definitions(count.as_slice(), condition);
                let term =
                    self.fill("(if inner condition #f)", &[("inner", inner.term), ("condition", condition)]);
                Test { term, has_condition: inner.term.kind != Kind::Boolean(false) }
            }
            (_, Some(operator), &[first, second]) => {
                let [first, mut second] = [first, second].map(|it| self.membership(it, element, None));
                if operator == Aggregate::SetDifference {
                    second.term = self.fill("(if it #f #t)", &[("it", second.term)]);
                }
                self.combined(operator == Aggregate::SetUnion, first, second)
            }
            _ => Test { term: self.in_operand(shape, element), has_condition: false },
        }
    }

    fn in_operand(&mut self, operand: Term<'a>, element: Term<'a>) -> Term<'a> {
        let set = self.instance(operand, &[]);
        let latest_change = set.variable().and_then(|it| Change::of(*self.looped.definitions.get(&it)?));
        match latest_change.filter(|it| it.element.is_like(element)) {
            _ if self.expression.is_list() => self.fill("#t", &[]),
            Some(change) => Term::leaf(Kind::Boolean(change.adds), self.at()),
            None => self.fill("(set-member? y set)", &[("y", element), ("set", set)]),
        }
    }

    /// `or` or `and`, which skips no condition.
    fn combined(&mut self, is_or: bool, first: Test<'a>, second: Test<'a>) -> Test<'a> {
        let (first, second) = match (first.has_condition, second.has_condition, second.term.kind) {
            (false, true, _) | (false, _, Kind::Boolean(_)) => (second, first),
            _ => (first, second),
        };
        let template = match (is_or, second.has_condition) {
            (true, false) => "(if first #t second)",
            (false, false) => "(if first second #f)",
            (true, true) => "(let (it = (if second #t #f)) in (if first #t it))",
            (false, true) => "(let (it = (if second #t #f)) in (if first it #f))",
        };
        let holes = [("first", first.term), ("second", second.term), ("it", self.variable("passes").1)];
        Test { term: self.fill(template, &holes), has_condition: first.has_condition }
    }
}
