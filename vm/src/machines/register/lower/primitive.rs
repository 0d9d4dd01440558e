//! Base functions: a fast path for small integers, and the general one out of line. Also the cheap
//! operations that are done at once instead of being suspended, when they cannot fail.

use kvm_bytecode::{Code, Constant, Form, Primitive};

use super::{Lowered, Lowerer, Target};

use crate::machines::register::ir::{Label, Operand, Slot, Step};

/// The most operations that are done on the chance that their result is needed.
const MAX_SPECULATED: usize = 4;

fn is_comparison(operator: Primitive) -> bool {
    use Primitive::*;
    matches!(operator, Equal | NotEqual | Less | Greater | LessOrEqual | GreaterOrEqual)
}

fn has_fast_path(operator: Primitive) -> bool {
    is_comparison(operator) || operator.is_arithmetic() || operator == Primitive::Compare
}

pub fn can_branch(operator: Primitive) -> bool {
    is_comparison(operator) || operator == Primitive::Not
}

/// The operator that gives the same result with the operands swapped.
fn mirrored(operator: Primitive) -> Option<Primitive> {
    use Primitive::*;
    match operator {
        Add | Multiply | Equal | NotEqual => Some(operator),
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
            let is_atom = matches!(self.module.form(operand), Form::Variable { .. } | Form::Constant(_));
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

    /// The operator and operands for a fast path, with any constant on the right.
    fn arranged(
        &mut self,
        code: Code,
        operator: Primitive,
        operands: &[Operand],
    ) -> (Primitive, Slot, Operand) {
        match (operands[0], mirrored(operator)) {
            (Operand::Constant(_), Some(mirrored)) => {
                (mirrored, self.in_slot(code, operands[1]), operands[0])
            }
            _ => (operator, self.in_slot(code, operands[0]), operands[1]),
        }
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
        let (operands, to) = (self.operands(code, operands)?, self.slot(true));
        if !has_fast_path(operator) {
            self.general(code, operator, &operands, to);
            return Ok(Operand::Slot(to));
        }
        let ((fast, left, right), next) = (self.arranged(code, operator, &operands), self.label());
        self.with_fast_path(
            code,
            &operands,
            next,
            |otherwise| Step::TryArithmetic { operator: fast, to, left, right, otherwise },
            |this| {
                this.general(code, operator, &operands, to);
                this.jump(code, next);
            },
        )?;
        self.emit(code, Step::Label(next));
        Ok(Operand::Slot(to))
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
        let (otherwise, has_thunks) = (self.label(), !operands.iter().all(|&it| self.is_evaluated(it)));
        self.emit(code, fast(otherwise));
        self.cold_path(code, otherwise, |this| {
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
        let operands = self.operands(code, operands)?;
        let (fast, left, right) = self.arranged(code, operator, &operands);
        self.with_fast_path(
            code,
            &operands,
            on_true,
            |otherwise| Step::TryCompare { operator: fast, left, right, on_false, otherwise },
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

    /// Whether the code is a few operations with fast paths, on variables and integers.
    fn is_cheap(&self, code: Code, budget: &mut usize) -> bool {
        match self.module.form(code) {
            Form::Variable { .. } | Form::Constant(Constant::Integer(_)) => true,
            Form::Primitive(operator, operands) if has_fast_path(operator) && *budget > 0 => {
                *budget -= 1;
                operands.iter().all(|&operand| self.is_cheap(operand, budget))
            }
            _ => false,
        }
    }

    /// Tries to compute the code at once, if it is cheap; gives the label at which that has not worked.
    pub(super) fn speculate(&mut self, code: Code, to: Slot) -> Lowered<Option<Label>> {
        let otherwise = self.label();
        if matches!(self.module.form(code), Form::Primitive(..))
            && self.is_cheap(code, &mut { MAX_SPECULATED })
        {
            self.path(|this| this.attempt(code, Some(to), otherwise).map(drop))?;
        } else {
            return Ok(None);
        }
        Ok(Some(otherwise))
    }

    fn attempt(&mut self, code: Code, to: Option<Slot>, otherwise: Label) -> Lowered<Operand> {
        let Form::Primitive(operator, operands) = self.module.form(code) else {
            return self.suspension(code);
        };
        let operands =
            [self.attempt(operands[0], None, otherwise)?, self.attempt(operands[1], None, otherwise)?];
        let ((operator, left, right), to) =
            (self.arranged(code, operator, &operands), to.unwrap_or_else(|| self.slot(true)));
        self.emit(code, Step::TryArithmetic { operator, to, left, right, otherwise });
        Ok(Operand::Slot(to))
    }
}
