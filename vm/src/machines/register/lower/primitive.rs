//! Base functions: a fast path for small integers, floats or words, and the general one out of line.

use kvm_bytecode::{Code, Constant, Form, Primitive};

use super::speculation::MAX_SPECULATED;
use super::{Lowered, Lowerer, Target};
use crate::heap::Value;
use crate::machines::register::guesses::{Guess, Hints};
use crate::machines::register::ir::{Label, Operand, Slot, Step};
use crate::machines::register::tidy::Steps;

pub fn can_branch(operator: Primitive) -> bool {
    operator.is_comparison() || operator == Primitive::Not
}

/// An operation as its fast path does it.
#[derive(Clone, Copy)]
pub(super) struct Fast {
    operator: Primitive,
    left: Slot,
    right: Operand,
    hints: Hints,
}

impl Fast {
    pub(super) fn computing(self, to: Slot, otherwise: Label) -> Step {
        let Fast { operator, left, right, hints } = self;
        Step::TryArithmetic { operator, to, left, right, hints, otherwise }
    }
}

/// The operator that gives the same result with the operands swapped.
fn mirrored(operator: Primitive) -> Option<Primitive> {
    use Primitive::*;
    match operator {
        Add | Multiply | BitAnd | BitOr | BitXor | Equal | NotEqual => Some(operator),
        Less => Some(Greater),
        Greater => Some(Less),
        LessOrEqual => Some(GreaterOrEqual),
        GreaterOrEqual => Some(LessOrEqual),
        _ => None,
    }
}

impl Lowerer<'_> {
    /// The operands. A variable stays as it is until the step that takes it, unless a later operand evaluates anything.
    fn operands(&mut self, code: Code, operands: &[Code]) -> Lowered<Vec<Operand>> {
        let (mut lowered, outer) = (Vec::new(), self.body.overtaken.len());
        for &operand in operands {
            let is_atom = self.is_atom(operand);
            if !is_atom && !self.is_cheap(operand, &mut { MAX_SPECULATED }) {
                self.body.overtaken.split_off(outer).into_iter().for_each(|it| self.evaluate(code, it));
            }
            let value = self.operand(operand)?;
            if !self.is_marked_evaluated(operand) && !self.is_evaluated(value) {
                self.body.overtaken.push(value);
            }
            lowered.push(value);
        }
        self.body.overtaken.truncate(outer);
        Ok(lowered)
    }

    pub(super) fn is_atom(&self, code: Code) -> bool {
        matches!(self.module.form(code), Form::Variable { .. } | Form::Constant(_))
    }

    pub(super) fn has_fast_path(&self, operator: Primitive, operands: &[Code]) -> bool {
        match operator {
            Primitive::Compare | Primitive::Sqrt | Primitive::Inexact => true,
            _ if operator == Primitive::Divide || operator.is_rounding() => {
                operands.iter().any(|&it| self.guesses.at(it).has(Guess::FLOAT))
            }
            _ => operator.is_comparison() || operator.is_arithmetic(),
        }
    }

    /// The fast path of an operation, with any constant on the right. It also gives the operands, which `lower` makes of their code.
    pub(super) fn fast(
        &mut self,
        (code, mut operator, codes): (Code, Primitive, &[Code]),
        lower: impl FnOnce(&mut Self) -> Lowered<Vec<Operand>>,
    ) -> Lowered<(Fast, Vec<Operand>)> {
        let cut = self.find_cut(operator, codes);
        let operands = lower(self)?;
        let side = |place: usize| (operands[place], self.guesses.at(codes[place]));
        let (mut left, mut right) = (side(0), side(codes.len() - 1));
        if let Some((place, mask)) = cut {
            (operator, left) = (Primitive::BitAnd, side(place));
            right = (
                Operand::Constant(self.program.constants.value(&Constant::Integer(mask.into()))?),
                Guess::OTHER,
            );
        } else if operator == Primitive::Precedes {
            // They differ only for values that no fast path takes.
            operator = Primitive::Less;
        }
        if let (Operand::Constant(_), Some(mirrored)) = (left.0, mirrored(operator).filter(|_| cut.is_none()))
        {
            (operator, left, right) = (mirrored, right, left);
        }
        let hints = Hints { operands: [left.1, right.1], is_cut: cut.is_some() || self.cuts.contains(&code) };
        Ok((Fast { operator, left: self.in_slot(code, left.0), right: right.0, hints }, operands))
    }

    fn general(&mut self, code: Code, operator: Primitive, operands: &[Operand], to: Slot) {
        operands.iter().for_each(|&operand| self.evaluate(code, operand));
        let operands = operands.iter().map(|&operand| self.in_slot(code, operand)).collect();
        self.emit(code, Step::Primitive { operator, to, operands });
    }

    pub(super) fn primitive(
        &mut self,
        code: Code,
        operator: Primitive,
        operands: &[Code],
    ) -> Lowered<Operand> {
        if !self.has_fast_path(operator, operands) {
            let (operands, to) = (self.operands(code, operands)?, self.slot(true));
            self.general(code, operator, &operands, to);
            return Ok(Operand::Slot(to));
        }
        let (fast, operands) = self.fast((code, operator, operands), |this| this.operands(code, operands))?;
        let (to, next) = (self.slot(true), self.label());
        self.with_fast_path(
            code,
            &operands,
            next,
            |otherwise| fast.computing(to, otherwise),
            |this| {
                this.general(code, operator, &operands, to);
                this.jump(code, next);
            },
        )?;
        self.emit(code, Step::Label(next));
        Ok(Operand::Slot(to))
    }

    /// Removes the last steps, as far as they only evaluate operands, as in `(seq x (< x y))`. A fast step fails for a thunk anyway,
    /// so its cold path is early enough for them.
    fn take_back_evaluations(&mut self, operands: &[Operand]) -> Steps {
        let is_needless = |(step, _): &&(Step, Code)| matches!(*step, Step::Evaluate(slot) if operands.iter().any(|it| it.slot() == Some(slot)));
        let steps = &mut self.body.steps;
        steps.split_off(steps.len() - steps.iter().rev().take_while(is_needless).count())
    }

    /// Tries the fast step; out of line, tries it again with the operands evaluated, and then the general way.
    fn with_fast_path(
        &mut self,
        code: Code,
        operands: &[Operand],
        next: Label,
        fast: impl Fn(Label) -> Step,
        general: impl FnOnce(&mut Self),
    ) -> Lowered<()> {
        let (otherwise, evaluations) = (self.label(), self.take_back_evaluations(operands));
        let has_thunks = !evaluations.is_empty() || !operands.iter().all(|&it| self.is_evaluated(it));
        self.emit(code, fast(otherwise));
        self.cold_path(code, otherwise, |this| {
            this.body.steps.extend(evaluations);
            this.body.overtaken.clone().into_iter().for_each(|operand| this.evaluate(code, operand));
            if has_thunks {
                operands.iter().for_each(|&operand| this.evaluate(code, operand));
                let last_resort = this.label();
                this.emit(code, fast(last_resort));
                this.jump(code, next);
                this.emit(code, Step::Label(last_resort));
            }
            general(this);
            Ok(())
        })?;
        operands.iter().filter_map(|operand| operand.slot()).for_each(|slot| self.found_evaluated(slot));
        Ok(())
    }

    /// A comparison or a `not` as a condition, with no boolean in between.
    pub(super) fn branch_on(
        &mut self,
        code: Code,
        operator: Primitive,
        operands: &[Code],
        [on_true, on_false]: [Label; 2],
    ) -> Lowered<()> {
        if operator == Primitive::Not {
            return self.expression(
                operands[0],
                Target::Branch {
                    on_true: on_false,
                    on_false: on_true,
                    origin: code,
                    is_operand_of_not: true,
                },
            );
        }
        let (Fast { operator: fast, left, right, hints }, operands) =
            self.fast((code, operator, operands), |this| this.operands(code, operands))?;
        self.with_fast_path(
            code,
            &operands,
            on_true,
            |otherwise| Step::TryCompare { operator: fast, left, right, hints, on_false, otherwise },
            |this| {
                let to = this.slot(true);
                this.general(code, operator, &operands, to);
                this.deliver(
                    code,
                    Operand::Slot(to),
                    Target::Branch { on_true, on_false, origin: code, is_operand_of_not: false },
                );
            },
        )?;
        self.jump(code, on_true);
        Ok(())
    }

    /// Goes to the label for less, equal or greater, in the order of `%compare`.
    pub(super) fn branch_on_order(
        &mut self,
        code: Code,
        operands: &[Code],
        [less, equal, greater]: [Label; 3],
    ) -> Lowered<()> {
        let (Fast { left, right, hints, .. }, operands) =
            self.fast((code, Primitive::Compare, operands), |this| this.operands(code, operands))?;
        let (otherwise, evaluations) = (self.label(), self.take_back_evaluations(&operands));
        for (operator, on_false) in [(Primitive::GreaterOrEqual, less), (Primitive::NotEqual, equal)] {
            self.emit(code, Step::TryCompare { operator, left, right, hints, on_false, otherwise });
        }
        self.jump(code, greater);
        self.cold_path(code, otherwise, |this| {
            this.body.steps.extend(evaluations);
            this.body.overtaken.clone().into_iter().for_each(|operand| this.evaluate(code, operand));
            let slot = this.slot(true);
            this.general(code, Primitive::Compare, &operands, slot);
            for (sign, label) in [(-1, less), (0, equal)] {
                let (descriptor, otherwise) = (Value::from_small(sign), this.label());
                this.emit(
                    code,
                    Step::Match { slot, descriptor, fields: Vec::new(), otherwise, is_evaluated: true },
                );
                this.jump(code, label);
                this.emit(code, Step::Label(otherwise));
            }
            this.jump(code, greater);
            Ok(())
        })?;
        operands.iter().filter_map(|operand| operand.slot()).for_each(|slot| self.found_evaluated(slot));
        Ok(())
    }
}
