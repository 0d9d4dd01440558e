//! IEEE doubles. Arithmetic with one gives one, while comparisons are exact.

use std::cmp::Ordering;

use dashu_int::ops::BitTest;
use dashu_ratio::{RBig, Relaxed};
use kvm_bytecode::{Constant, Float, Primitive};

use super::names::Names;
use super::small::by_order;
use super::{Call, Computed, Outcome, load};
use crate::fault::Failure;
use crate::heap::{Allocator, Kind, Tag, Value};

/// The words that a float takes if it is an object.
pub const FLOAT_WORDS: usize = 2;

/// A float holds every integer up to this magnitude.
pub const MAX_EXACT_INTEGER: u64 = 1 << f64::MANTISSA_DIGITS;

#[inline(always)]
pub fn as_float(value: Value) -> Option<f64> {
    let boxed = || value.descriptor().is(Kind::FLOAT).then(|| f64::from_bits(value.word(1).bits()));
    value.as_tagged_float().or_else(boxed)
}

/// A float, or a small integer that a float holds exactly.
#[inline(always)]
pub fn as_float_exactly(value: Value) -> Option<f64> {
    match value.as_small() {
        Some(integer) => (integer.unsigned_abs() <= MAX_EXACT_INTEGER).then_some(integer as f64),
        None => as_float(value),
    }
}

/// The float that arithmetic takes a number for, beside another float.
#[inline]
pub fn nearest_float(names: &Names, number: Value) -> Option<f64> {
    as_float_exactly(number).or_else(|| match load(names, number)? {
        Constant::Integer(integer) => Some(integer.to_f64().value()),
        Constant::Fraction(fraction) => Some(fraction.to_f64().value()),
        _ => None,
    })
}

/// The float as a value, unless it needs an object and there is no room.
#[inline(always)]
pub fn new_float(allocator: &mut Allocator, float: f64) -> Option<Value> {
    Value::tagged_float(float).or_else(|| {
        let header = Value::long_header(Kind::FLOAT, 1);
        let bits = Value::raw(Float::from(float).get().to_bits());
        allocator.has_room(FLOAT_WORDS).then(|| allocator.object(Tag::Object, header, [bits]))
    })
}

/// The result of an operator that makes a float of one or two. One with a single operand ignores the second.
#[inline(always)]
pub fn calculate(operator: Primitive, left: f64, right: f64) -> Option<f64> {
    Some(match operator {
        Primitive::Add => left + right,
        Primitive::Subtract => left - right,
        Primitive::Multiply => left * right,
        Primitive::Divide => left / right,
        Primitive::Sqrt => left.sqrt(),
        Primitive::Inexact => left,
        Primitive::Exp => left.exp(),
        Primitive::Log => left.ln(),
        Primitive::Sin => left.sin(),
        Primitive::Cos => left.cos(),
        Primitive::Tan => left.tan(),
        Primitive::Asin => left.asin(),
        Primitive::Acos => left.acos(),
        Primitive::Atan => left.atan(),
        Primitive::Atan2 => left.atan2(right),
        Primitive::Sinh => left.sinh(),
        Primitive::Cosh => left.cosh(),
        Primitive::Tanh => left.tanh(),
        Primitive::FloatPower => left.powf(right),
        _ => return None,
    })
}

/// The float rounded in the operator's way, if that is one of the four and the result is small.
#[inline(always)]
pub fn rounded(operator: Primitive, float: f64) -> Option<Value> {
    // The conversion saturates, and gives 0 for NaN.
    let toward_zero = float as i64;
    let rest = float - toward_zero as f64;
    let step = match operator {
        Primitive::Truncate => false,
        Primitive::Floor => rest < 0.0,
        Primitive::Ceiling => rest > 0.0,
        Primitive::Round => rest.abs() > 0.5 || rest.abs() == 0.5 && toward_zero & 1 == 1,
        _ => return None,
    };
    let away = if float < 0.0 { -i64::from(step) } else { step.into() };
    Value::small(toward_zero.checked_add(away)?).filter(|_| !float.is_nan())
}

/// The result of an operator, if it works in floats for these operands, none is a large number or a fraction, and there is room.
#[inline(always)]
pub fn on_floats(operator: Primitive, left: Value, right: Value, nursery: &mut Allocator) -> Option<Value> {
    let right = if operator.arity() == 1 { left } else { right };
    if left.both_small(right) && !operator.gives_float() {
        return None;
    }
    let (left, right) = (as_float_exactly(left)?, as_float_exactly(right)?);
    match calculate(operator, left, right) {
        Some(result) => new_float(nursery, result),
        None => rounded(operator, left).or_else(|| by_order(operator, || left.partial_cmp(&right))),
    }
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
        nearest_float(self.names, self.operands[index]).ok_or_else(|| self.wrong(index, "a number"))
    }

    /// The first operand as a float times a power of four. The power is 0 unless an exact number is out of a float's range.
    fn scaled(&self) -> Result<(f64, f64), Failure> {
        let nearest = self.nearest_float(0)?;
        if nearest.is_normal() || as_float(self.operands[0]).is_some() {
            return Ok((nearest, 0.0));
        }
        let (top, bottom) = self.finite(0)?.into_parts();
        let fours = (top.bit_len() as i64 - bottom.bit_len() as i64) / 2;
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
        if let (Some(left), Some(right)) =
            (as_float_exactly(self.operands[0]), as_float_exactly(self.operands[1]))
        {
            return Ok(left.partial_cmp(&right));
        }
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

    /// Rounds any finite number. Halves go to the even side.
    pub(super) fn round(&self) -> Computed {
        let number = self.finite(0)?;
        Ok(Outcome::New(Constant::Integer(match self.operator {
            Primitive::Floor => number.floor(),
            Primitive::Ceiling => number.ceil(),
            Primitive::Truncate => number.trunc(),
            _ => {
                let (below, is_half) = (number.floor(), *number.denominator() == 2_u8.into());
                if is_half { &below + (&below & 1_u8) } else { number.round() }
            }
        })))
    }

    /// Applies an operator that takes a float, or gives one.
    pub(super) fn on_float(&self) -> Computed {
        Ok(Outcome::New(match self.operator {
            Primitive::Sqrt => self.scaled().map(|(it, fours)| times_power_of_two(it.sqrt(), fours))?.into(),
            Primitive::Log => self.scaled().map(|(it, fours)| it.ln() + fours * 4_f64.ln())?.into(),
            Primitive::FloatPower => self.power()?.into(),
            Primitive::Exact => Constant::number(self.finite(0)?),
            Primitive::AddExactly => Constant::number(self.finite(0)? + self.finite(1)?),
            Primitive::IsInexact => self.nearest_float(0).map(|_| Constant::Boolean(self.has_float()))?,
            Primitive::Numerator => Constant::Integer(self.finite(0)?.into_parts().0),
            Primitive::Denominator => Constant::Integer(self.finite(0)?.into_parts().1.into()),
            operator => {
                let (first, last) = (self.nearest_float(0)?, self.nearest_float(self.operands.len() - 1)?);
                calculate(operator, first, last).expect("the other operators make a float of floats").into()
            }
        }))
    }
}
