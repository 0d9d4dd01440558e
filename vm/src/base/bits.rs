//! Integers as bits, in two's complement of any length.

use dashu_int::ops::BitTest;
use dashu_int::{IBig, Sign};
use kvm_bytecode::{Constant, Primitive};

use super::{Call, Computed, Outcome};

impl Call<'_> {
    pub(super) fn on_bits(&self) -> Computed {
        let (left, right) = (self.integer(0)?, self.integer(1)?);
        let distance = usize::try_from(&right).unwrap_or(usize::MAX);
        Ok(Outcome::New(Constant::Integer(match self.operator {
            Primitive::BitAnd => left & right,
            Primitive::BitOr => left | right,
            Primitive::BitXor => left ^ right,
            _ if right.sign() == Sign::Negative => return Err(self.wrong(1, "a distance of 0 or more")),
            Primitive::ShiftRight => &left >> distance.min(left.bit_len()),
            _ if left == IBig::ZERO => left,
            _ => {
                self.allow_words(distance / 32)?;
                left << distance
            }
        })))
    }
}
