//! IEEE doubles. Arithmetic with one gives one, while comparisons are exact.

use std::cmp::Ordering;

use dashu_int::ops::BitTest;
use dashu_ratio::{RBig, Relaxed};
use kvm_bytecode::{Constant, Float, Primitive};

use super::small::holds;
use super::{Call, Computed, Outcome, load};
use crate::fault::Failure;
use crate::heap::{Allocator, Kind, Value};

pub const FLOAT_WORDS: usize = 2;

#[inline(always)]
pub fn as_float(value: Value) -> Option<f64> {
    value.descriptor().is(Kind::FLOAT).then(|| f64::from_bits(value.word(1).doubled() as u64))
}

#[inline(always)]
pub fn store_float(allocator: &mut Allocator, float: Float) -> Value {
    allocator.raw(Kind::FLOAT, 1, |words| {
        words[0] = float.get().to_bits();
        1
    })
}

#[inline(always)]
fn calculate(operator: Primitive, left: f64, right: f64) -> Option<f64> {
    Some(match operator {
        Primitive::Add => left + right,
        Primitive::Subtract => left - right,
        Primitive::Multiply => left * right,
        Primitive::Divide => left / right,
        _ => return None,
    })
}

/// The result of an operator with two operands, if they are a float and a float or a short integer, and there is room.
#[inline(always)]
pub fn on_floats(operator: Primitive, left: Value, right: Value, nursery: &mut Allocator) -> Option<Value> {
    let read = |value: Value| as_float(value).or_else(|| Some(i32::try_from(value.as_small()?).ok()?.into()));
    if left.both_small(right) {
        return None;
    }
    let (left, right) = (read(left)?, read(right)?);
    match calculate(operator, left, right) {
        Some(result) => nursery.has_room(FLOAT_WORDS).then(|| store_float(nursery, result.into())),
        None => holds(operator, left.partial_cmp(&right)?).map(Value::boolean),
    }
}

/// The square root, if the operand is a float and there is room.
#[inline(always)]
pub fn square_root(operand: Value, nursery: &mut Allocator) -> Option<Value> {
    let root = as_float(operand)?.sqrt();
    nursery.has_room(FLOAT_WORDS).then(|| store_float(nursery, root.into()))
}

/// It takes two steps, as the product may be in the range of floats where the power alone is not.
fn times_power_of_two(float: f64, exponent: f64) -> f64 {
    let half = (exponent / 2.0).trunc();
    float * half.exp2() * (exponent - half).exp2()
}

impl Call<'_> {
    #[inline(always)]
    pub(super) fn has_float(&self) -> bool {
        self.operands.iter().any(|&it| as_float(it).is_some())
    }

    /// The operand's exact value, unless it is infinite or NaN.
    fn rational(&self, index: usize) -> Result<Option<RBig>, Failure> {
        match load(self.names, self.operands[index]) {
            Some(Constant::Float(float)) => Ok(RBig::try_from(float.get()).ok()),
            Some(Constant::Integer(integer)) => Ok(Some(integer.into())),
            Some(Constant::Fraction(fraction)) => Ok(Some(*fraction)),
            _ => Err(self.wrong(index, "a number")),
        }
    }

    pub(super) fn finite(&self, index: usize) -> Result<RBig, Failure> {
        self.rational(index)?.ok_or_else(|| self.wrong(index, "a finite number"))
    }

    fn nearest_float(&self, index: usize) -> Result<f64, Failure> {
        match (as_float(self.operands[index]), self.operands[index].as_small()) {
            (Some(float), _) => Ok(float),
            (_, Some(small)) => Ok(small as f64),
            _ => Ok(self.finite(index)?.to_f64().value()),
        }
    }

    /// The first operand as a float times a power of four. The power is 0 unless an exact number is out of a float's range.
    fn scaled(&self) -> Result<(f64, f64), Failure> {
        let nearest = self.nearest_float(0)?;
        if nearest.is_normal() || as_float(self.operands[0]).is_some() {
            return Ok((nearest, 0.0));
        }
        let (top, bottom) = self.finite(0)?.into_parts();
        let fours = (top.bit_len() as isize - bottom.bit_len() as isize) / 2;
        let [up, down] = [-fours, fours].map(|it| 2 * it.max(0) as usize);
        Ok((Relaxed::from_parts(top << up, bottom << down).to_f64().value(), fours as f64))
    }

    fn power(&self) -> Result<f64, Failure> {
        let ((base, fours), exponent) = (self.scaled()?, self.nearest_float(1)?);
        let in_range = fours == 0.0 || base == 0.0;
        // Past a magnitude of 1 the result is out of range too, and only the powers of four say on which side.
        Ok(match exponent.abs() {
            _ if in_range => base.powf(exponent),
            0.0..=1.0 => times_power_of_two(base.powf(exponent), 2.0 * fours * exponent),
            _ => base.signum().powf(exponent) * (2.0 * fours * exponent).exp2(),
        })
    }

    /// The order of two numbers of which one is a float. NaN has none.
    pub(super) fn compare_with_float(&self) -> Result<Option<Ordering>, Failure> {
        Ok(match (self.rational(0)?, self.rational(1)?) {
            (Some(left), Some(right)) => Some(left.cmp(&right)),
            // Beside an infinity, any finite number is as good as zero.
            _ => {
                let [left, right] =
                    [0, 1].map(|it| as_float(self.operands[it]).filter(|it| !it.is_finite()).unwrap_or(0.0));
                left.partial_cmp(&right)
            }
        })
    }

    /// Applies an operator that takes a float, or gives one.
    pub(super) fn on_float(&self) -> Computed {
        let unary = |function: fn(f64) -> f64| self.nearest_float(0).map(function).map(Constant::from);
        Ok(Outcome::New(match self.operator {
            Primitive::Sqrt => self.scaled().map(|(it, fours)| times_power_of_two(it.sqrt(), fours))?.into(),
            Primitive::Exp => unary(f64::exp)?,
            Primitive::Log => self.scaled().map(|(it, fours)| it.ln() + fours * 4_f64.ln())?.into(),
            Primitive::Sin => unary(f64::sin)?,
            Primitive::Cos => unary(f64::cos)?,
            Primitive::Tan => unary(f64::tan)?,
            Primitive::Asin => unary(f64::asin)?,
            Primitive::Acos => unary(f64::acos)?,
            Primitive::Atan => unary(f64::atan)?,
            Primitive::Atan2 => self.nearest_float(0)?.atan2(self.nearest_float(1)?).into(),
            Primitive::Sinh => unary(f64::sinh)?,
            Primitive::Cosh => unary(f64::cosh)?,
            Primitive::Tanh => unary(f64::tanh)?,
            Primitive::FloatPower => self.power()?.into(),
            Primitive::Inexact => unary(|it| it)?,
            Primitive::Exact => Constant::number(self.finite(0)?),
            Primitive::AddExactly => Constant::number(self.finite(0)? + self.finite(1)?),
            Primitive::IsInexact => self.nearest_float(0).map(|_| Constant::Boolean(self.has_float()))?,
            Primitive::Numerator => Constant::Integer(self.finite(0)?.into_parts().0),
            Primitive::Denominator => Constant::Integer(self.finite(0)?.into_parts().1.into()),
            operator => {
                let result = calculate(operator, self.nearest_float(0)?, self.nearest_float(1)?);
                result.expect("the other operators are the four of arithmetic").into()
            }
        }))
    }
}
