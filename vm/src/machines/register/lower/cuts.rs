//! Finds the arithmetic whose result is *cut* to a word or less, as in `(bit-and (+ (* x a) c) mask)`. Its parts may wrap around.

use kvm_bytecode::{Code, Constant, Form, Primitive};

use super::Lowerer;
use crate::base::FIRST_LARGE_WORD;

/// No more operations than this are looked at under one cut.
const MAX_OPERATIONS: usize = 32;

impl Lowerer<'_> {
    /// If the operation is a cut that is better done on words: the place of the operand that it cuts, and the mask. That is so if
    /// its result or a part of it may well be large. Its parts are noted in [`cuts`](Lowerer::cuts).
    pub(super) fn find_cut(&mut self, operator: Primitive, operands: &[Code]) -> Option<(usize, u64)> {
        let integer = |place: usize| match self.module.form(operands[place]) {
            Form::Constant(Constant::Integer(integer)) => u128::try_from(integer).ok(),
            _ => None,
        };
        let (place, mask) = match operator {
            Primitive::BitAnd => integer(1).map(|it| (0, it)).or_else(|| Some((1, integer(0)?)))?,
            Primitive::Modulo => (0, integer(1).filter(|it| it.is_power_of_two())? - 1),
            _ => return None,
        };
        let mask = u64::try_from(mask).ok()?;
        let (mut parts, mut pending, mut may_be_large) =
            (Vec::new(), vec![operands[place]], mask >= FIRST_LARGE_WORD);
        while let Some(code) = pending.pop().filter(|_| parts.len() < MAX_OPERATIONS) {
            let Form::Primitive(operator, operands) = self.module.form(code) else { continue };
            match operator {
                Primitive::Add
                | Primitive::Subtract
                | Primitive::BitAnd
                | Primitive::BitOr
                | Primitive::BitXor => pending.extend(&*operands),
                Primitive::ShiftLeft => pending.push(operands[0]),
                // Times a fraction, the upper bits of a factor would come down.
                Primitive::Multiply => pending
                    .extend((0..2).filter(|it| self.is_integer(operands[1 - it])).map(|it| operands[it])),
                _ => continue,
            }
            may_be_large |= matches!(operator, Primitive::Multiply | Primitive::ShiftLeft);
            parts.push(code);
        }
        may_be_large.then(|| {
            self.cuts.extend(parts);
            (place, mask)
        })
    }

    /// Whether the code is sure to give an integer, unless it fails.
    fn is_integer(&self, code: Code) -> bool {
        match self.module.form(code) {
            Form::Constant(constant) => matches!(constant, Constant::Integer(_)),
            Form::Primitive(Primitive::Add | Primitive::Subtract | Primitive::Multiply, _) => false,
            Form::Primitive(operator, _) => operator.is_arithmetic() || operator.is_rounding(),
            _ => false,
        }
    }
}
