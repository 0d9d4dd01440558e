//! Cheap operations are done at once instead of being suspended. If one leaves its fast path, the thunk is made after all, so this
//! never fails or evaluates anything.

use kvm_bytecode::{BinderId, Code, Constant, Form, Pattern};

use super::{Lowered, Lowerer};
use crate::machines::register::ir::{Label, Operand, Slot, Step};

/// The most operations that are done on the chance that their result is needed.
pub const MAX_SPECULATED: usize = 4;

/// The same for all the fields of a record, whose thunk would cost more than that of one number.
const MAX_SPECULATED_FOR_RECORD: usize = 16;

impl Lowerer<'_> {
    /// Whether the code is a few operations with fast paths, on variables, integers and floats.
    pub(super) fn is_cheap(&self, code: Code, budget: &mut usize) -> bool {
        match self.module.form(code) {
            Form::Variable { .. } | Form::Constant(Constant::Integer(_) | Constant::Float(_)) => true,
            Form::Primitive(operator, operands) if self.has_fast_path(operator, &operands) && *budget > 0 => {
                *budget -= 1;
                operands.iter().all(|&operand| self.is_cheap(operand, budget))
            }
            _ => false,
        }
    }

    /// Whether the code only computes cheap numbers, and makes them the fields of a constructor.
    fn is_cheap_record(&self, mut code: Code) -> bool {
        let mut budget = MAX_SPECULATED_FOR_RECORD;
        while let Some((examined, _, body)) = self.as_forcing(code) {
            let is_operation = matches!(self.module.form(examined), Form::Primitive(..));
            if !is_operation || !self.is_cheap(examined, &mut budget) {
                return false;
            }
            code = body;
        }
        matches!(self.module.form(code), Form::Construct(_, fields) if fields.iter().all(|&it| self.is_atom(it)))
    }

    /// If the code is a `Case` that takes any value: what it examines, the name for that, and the body.
    fn as_forcing(&self, code: Code) -> Option<(Code, BinderId, Code)> {
        let Form::Case(examined, branches) = self.module.form(code) else { return None };
        let first = branches.branches.first().filter(|it| it.pattern == Pattern::Any)?;
        Some((examined, branches.binder, first.body))
    }

    /// Tries to compute the code at once, if it is cheap; gives the label at which that has not worked.
    pub(super) fn speculate(&mut self, code: Code, to: Slot) -> Lowered<Option<Label>> {
        let otherwise = self.label();
        match self.module.form(code) {
            Form::Primitive(..) if self.is_cheap(code, &mut { MAX_SPECULATED }) => {
                self.path(|this| this.attempt(code, Some(to), otherwise).map(drop))?
            }
            Form::Case(..) if self.is_cheap_record(code) => {
                self.path(|this| this.attempt_record(code, to, otherwise))?
            }
            _ => return Ok(None),
        }
        Ok(Some(otherwise))
    }

    fn attempt_record(&mut self, mut code: Code, to: Slot, otherwise: Label) -> Lowered<()> {
        while let Some((examined, binder, body)) = self.as_forcing(code) {
            let field = self.attempt(examined, None, otherwise)?;
            self.bind(binder, examined, field);
            code = body;
        }
        let from = self.suspension(code)?;
        self.emit(code, Step::Move { to, from });
        Ok(())
    }

    fn attempt(&mut self, code: Code, to: Option<Slot>, otherwise: Label) -> Lowered<Operand> {
        let Form::Primitive(operator, operands) = self.module.form(code) else {
            return self.suspension(code);
        };
        let lower = |this: &mut Self| operands.iter().map(|&it| this.attempt(it, None, otherwise)).collect();
        let (fast, _) = self.fast((code, operator, &operands), lower)?;
        let to = to.unwrap_or_else(|| self.slot(true));
        self.emit(code, fast.computing(to, otherwise));
        Ok(Operand::Slot(to))
    }
}
