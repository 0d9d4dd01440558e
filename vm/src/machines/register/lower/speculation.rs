//! Cheap operations are done at once instead of being suspended. If one leaves its fast path, the thunk is made after all, so this
//! never fails or evaluates anything.

use kvm_bytecode::{Code, Constant, Form};

use super::{Lowered, Lowerer};
use crate::machines::register::ir::{Label, Operand, Slot};

/// The most operations that are done on the chance that their result is needed.
pub const MAX_SPECULATED: usize = 4;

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
        let lower = |this: &mut Self| operands.iter().map(|&it| this.attempt(it, None, otherwise)).collect();
        let (fast, _) = self.fast((code, operator, &operands), lower)?;
        let to = to.unwrap_or_else(|| self.slot(true));
        self.emit(code, fast.computing(to, otherwise));
        Ok(Operand::Slot(to))
    }
}
