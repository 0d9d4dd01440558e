//! Integers as bits, in two's complement of any length.

use dashu_int::{IBig, Sign};
use kvm_bytecode::{Constant, Primitive};

use super::{Call, Computed, Outcome};
use crate::heap::Value;

/// The result, if the operator is one on bits, and its operands and result are small.
#[inline(always)]
pub fn on_small_bits(operator: Primitive, left: Value, right: Value) -> Option<Value> {
    let (left, right) = (left.as_small()?, right.as_small()?);
    let distance = || u32::try_from(right).ok().filter(|&it| it < 63);
    Value::small(match operator {
        Primitive::BitAnd => left & right,
        Primitive::BitOr => left | right,
        Primitive::BitXor => left ^ right,
        Primitive::ShiftLeft => left.checked_mul(1 << distance()?)?,
        Primitive::ShiftRight => left >> distance()?,
        _ => return None,
    })
}

impl Call<'_> {
    pub(super) fn on_bits(&self) -> Computed {
        let (left, right) = (self.integer(0)?, self.integer(1)?);
        let distance = usize::try_from(&right).unwrap_or(usize::MAX);
        Ok(Outcome::New(Constant::Integer(match self.operator {
            Primitive::BitAnd => left & right,
            Primitive::BitOr => left | right,
            Primitive::BitXor => left ^ right,
            _ if right.sign() == Sign::Negative => return Err(self.wrong(1, "a distance of 0 or more")),
            Primitive::ShiftRight => left >> distance.min(usize::MAX / 2),
            _ if left == IBig::ZERO => left,
            _ => {
                self.allow_words(distance / 32)?;
                left << distance
            }
        })))
    }
}
