//! Arithmetic on integers and fractions of any size.

use dashu_int::IBig;

use kvm_bytecode::{Constant, Primitive};

use super::float::as_float;
use super::fraction::{self, Fraction};
use super::layout::{limbs, load_integer};
use super::{Call, Computed, Outcome, Sort};
use crate::fault::Failure;
use crate::heap::{Kind, Value};
use crate::mistake::{Called, Expected, Mistake};

/// The words that a number takes.
fn size(number: Value) -> usize {
    match limbs(&number) {
        Some((_, limbs)) => limbs.len(),
        None if number.descriptor().is(Kind::FRACTION) => size(number.word(1)) + size(number.word(2)),
        None => 1,
    }
}

impl Call<'_> {
    pub(super) fn integer(&self, index: usize) -> Result<IBig, Failure> {
        let operand = self.operands[index];
        load_integer(operand).ok_or_else(|| match Sort::of(operand) {
            _ if as_float(operand).is_some() => self.wrong(index, Expected::ExactInteger),
            Some(Sort::Fraction) => self.wrong(index, "an integer"),
            _ => self.wrong(index, "a whole number"),
        })
    }

    pub(super) fn number(&self, index: usize) -> Result<Fraction, Failure> {
        Fraction::load(self.operands[index]).ok_or_else(|| self.wrong(index, "a number"))
    }

    pub(super) fn arithmetic(&self) -> Computed {
        use Primitive::{Add, Divide, Modulo, Multiply, Quotient, Remainder, Subtract};
        let (operator, [left, right]) = (self.operator, [self.operands[0], self.operands[1]]);
        if right == Value::ZERO && matches!(operator, Divide | Quotient | Remainder | Modulo) {
            if operator == Divide { self.number(0).map(drop) } else { self.finite(0).map(drop) }?;
            return Err(Mistake::DivisionByZero(Called::Named(operator.name().into())).into());
        }
        // The operands, their copies, the result and the scratch space of a fast multiplication.
        self.allow_words(
            if matches!(operator, Add | Subtract) { 1 } else { 2 } * (size(left) + size(right)),
        )?;
        if operator == Divide
            || matches!(operator, Add | Subtract | Multiply)
                && !self.operands.iter().all(|&it| it.is_small() || limbs(&it).is_some())
        {
            let (left, right) = (self.number(0)?, self.number(1)?);
            return Ok(Outcome::Fraction(match operator {
                Add => left.plus(right),
                Subtract => left.plus(right.negated()),
                Multiply => left.times(right),
                _ => left.times(right.inverted()),
            }));
        }
        let (left, right) = (self.integer(0)?, self.integer(1)?);
        Ok(Outcome::New(Constant::Integer(match operator {
            Add => left + right,
            Subtract => left - right,
            Multiply => left * right,
            Quotient => left / right,
            Remainder => left % right,
            _ => {
                let remainder = left % &right;
                if !remainder.is_zero() && remainder.sign() != right.sign() {
                    remainder + right
                } else {
                    remainder
                }
            }
        })))
    }

    pub(super) fn fraction_part(&self) -> Computed {
        let parts = fraction::parts(self.operands[0]).ok_or_else(|| self.wrong(0, "a number"))?;
        Ok(Outcome::Ready(parts[usize::from(self.operator == Primitive::Denominator)]))
    }
}
