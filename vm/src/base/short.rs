//! Exact numbers whose parts fit 128 bits, with no call of the big-number crate. Those are most fractions, the products of two
//! words, and the exact values of floats of ordinary size. Whatever overflows here, or fails, is left to the general code.

use std::cmp::Ordering;

use dashu_int::Sign;
use kvm_bytecode::Primitive;

use super::float::as_float;
use super::layout::limbs;
use super::small::by_order;
use crate::heap::{Allocator, Kind, Tag, Value, object_words};

/// In lowest terms, and with a positive denominator.
#[derive(Clone, Copy)]
pub struct Short {
    numerator: i128,
    denominator: i128,
}

/// What an operator gives.
pub enum Answer {
    Number(Short),
    Ready(Value),
}

#[inline(always)]
fn load_integer(value: Value) -> Option<i128> {
    if let Some(small) = value.as_small() {
        return Some(small.into());
    }
    let (sign, limbs) = limbs(&value)?;
    let magnitude = match *limbs {
        [low] => low.into(),
        [low, high] => i128::try_from(u128::from(high) << 64 | u128::from(low)).ok()?,
        _ => return None,
    };
    Some(if sign == Sign::Negative { -magnitude } else { magnitude })
}

#[inline(always)]
fn store_integer(allocator: &mut Allocator, integer: i128) -> Value {
    if let Some(small) = i64::try_from(integer).ok().and_then(Value::small) {
        return small;
    }
    let (kind, magnitude) =
        (if integer < 0 { Kind::NEGATIVE } else { Kind::POSITIVE }, integer.unsigned_abs());
    allocator.raw(kind, 2, |limbs| {
        (limbs[0], limbs[1]) = (magnitude as u64, (magnitude >> 64) as u64);
        1 + usize::from(limbs[1] != 0)
    })
}

/// The quotient toward zero and the remainder, for a divisor that is not 0. The processor divides only single words by itself.
#[inline(always)]
fn divide(dividend: i128, divisor: i128) -> (i128, i128) {
    match (i64::try_from(dividend), i64::try_from(divisor)) {
        (_, Ok(1)) => (dividend, 0),
        (Ok(dividend), Ok(divisor @ 2..)) => ((dividend / divisor).into(), (dividend % divisor).into()),
        _ => {
            let quotient = dividend / divisor;
            (quotient, dividend - quotient * divisor)
        }
    }
}

/// The greatest common divisor of any number and a positive one.
#[inline(always)]
fn common_divisor(any: i128, positive: i128) -> i128 {
    let (mut larger, mut smaller) = (any.abs(), positive);
    while smaller > 1 {
        (larger, smaller) = (smaller, divide(larger, smaller).1);
    }
    if smaller == 1 { 1 } else { larger }
}

/// Both, without what they have in common.
#[inline(always)]
fn cancel(any: i128, positive: i128) -> (i128, i128) {
    let divisor = common_divisor(any, positive);
    (divide(any, divisor).0, divide(positive, divisor).0)
}

/// Most factors are single words, whose product needs no test.
#[inline(always)]
fn product(left: i128, right: i128) -> Option<i128> {
    match (i64::try_from(left), i64::try_from(right)) {
        (Ok(left), Ok(right)) => Some(i128::from(left) * i128::from(right)),
        _ => negatable(left.checked_mul(right)),
    }
}

/// No number here is the one that has no opposite.
#[inline(always)]
fn negatable(integer: Option<i128>) -> Option<i128> {
    integer.filter(|&it| it != i128::MIN)
}

impl Short {
    /// The most words that one takes.
    pub const WORDS: usize = 3 * object_words(2);

    #[inline(always)]
    fn integer(numerator: i128) -> Short {
        Short { numerator, denominator: 1 }
    }

    #[inline(always)]
    fn load(value: Value) -> Option<Short> {
        if value.descriptor().is(Kind::FRACTION) {
            return Some(Short {
                numerator: load_integer(value.word(1))?,
                denominator: load_integer(value.word(2))?,
            });
        }
        load_integer(value).map(Short::integer)
    }

    /// The same, or the exact value of a float.
    #[inline(always)]
    fn exactly(value: Value) -> Option<Short> {
        const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
        let Some(float) = as_float(value) else { return Short::load(value) };
        if float == 0.0 {
            return Some(Short::integer(0));
        }
        let digits = float.to_bits() & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
        let exponent =
            (float.abs().to_bits() >> FRACTION_BITS) as i32 - (f64::MAX_EXP - 1) - FRACTION_BITS as i32;
        let odd = i128::from(digits >> digits.trailing_zeros()) * if float < 0.0 { -1 } else { 1 };
        match exponent + digits.trailing_zeros() as i32 {
            up @ 0..=64 => Some(Short::integer(odd << up)),
            down @ -126..0 => Some(Short { numerator: odd, denominator: 1 << -down }),
            _ => None,
        }
    }

    /// The allocator must have room for [`WORDS`](Self::WORDS).
    #[inline(always)]
    pub fn store(self, allocator: &mut Allocator) -> Value {
        let numerator = store_integer(allocator, self.numerator);
        if self.denominator == 1 {
            return numerator;
        }
        let parts = [numerator, store_integer(allocator, self.denominator)];
        allocator.object(Tag::Object, Value::header(Kind::FRACTION, 2, 0), parts)
    }

    /// As in [`fraction`](super::fraction).
    #[inline(always)]
    fn plus(self, other: Short) -> Option<Short> {
        let shared = common_divisor(self.denominator, other.denominator);
        let (own, others) = (divide(self.denominator, shared).0, divide(other.denominator, shared).0);
        let sum = negatable(product(self.numerator, others)?.checked_add(product(other.numerator, own)?))?;
        let (numerator, shared) = cancel(sum, shared);
        Some(Short { numerator, denominator: product(product(own, others)?, shared)? })
    }

    #[inline(always)]
    fn times(self, other: Short) -> Option<Short> {
        let (first, below_second) = cancel(self.numerator, other.denominator);
        let (second, below_first) = cancel(other.numerator, self.denominator);
        Some(Short { numerator: product(first, second)?, denominator: product(below_first, below_second)? })
    }

    #[inline(always)]
    fn inverted(self) -> Option<Short> {
        let Short { numerator, denominator } = self;
        (numerator != 0)
            .then(|| Short { numerator: denominator * numerator.signum(), denominator: numerator.abs() })
    }

    #[inline(always)]
    fn compare(self, other: Short) -> Option<Ordering> {
        Some(product(self.numerator, other.denominator)?.cmp(&product(other.numerator, self.denominator)?))
    }
}

#[inline(always)]
fn on_integers(operator: Primitive, left: i128, right: i128) -> Option<i128> {
    let distance = u32::try_from(right).ok().filter(|&it| it < i128::BITS);
    negatable(Some(match operator {
        Primitive::Add => left.checked_add(right)?,
        Primitive::Subtract => left.checked_sub(right)?,
        Primitive::Multiply => product(left, right)?,
        Primitive::Quotient if right != 0 => divide(left, right).0,
        Primitive::Remainder if right != 0 => divide(left, right).1,
        Primitive::Modulo if right != 0 => match divide(left, right).1 {
            remainder if remainder != 0 && (remainder < 0) != (right < 0) => remainder + right,
            remainder => remainder,
        },
        Primitive::BitAnd => left & right,
        Primitive::BitOr => left | right,
        Primitive::BitXor => left ^ right,
        Primitive::ShiftLeft => {
            Some(left << distance?).filter(|it| Some(left) == distance.map(|by| it >> by))?
        }
        Primitive::ShiftRight => left >> distance?,
        _ => return None,
    }))
}

/// The result of an operator, if its operands and its result are short. One with a single operand ignores the second.
#[inline(always)]
pub fn on_short(operator: Primitive, left: Value, right: Value) -> Option<Answer> {
    use Primitive::*;
    Some(Answer::Number(match operator {
        Exact => Short::exactly(left)?,
        Numerator => Short::integer(Short::exactly(left)?.numerator),
        Denominator => Short::integer(Short::exactly(left)?.denominator),
        AddExactly => Short::exactly(left)?.plus(Short::exactly(right)?)?,
        Floor | Ceiling | Truncate => {
            let Short { numerator, denominator } = Short::exactly(left)?;
            let (toward_zero, rest) = divide(numerator, denominator);
            Short::integer(
                toward_zero + i128::from(operator == Ceiling && rest > 0)
                    - i128::from(operator == Floor && rest < 0),
            )
        }
        _ if operator.is_comparison() || operator == Compare => {
            return by_order(operator, || Short::exactly(left)?.compare(Short::exactly(right)?))
                .map(Answer::Ready);
        }
        _ if operator.is_arithmetic() || operator == Divide => {
            let (left, right) = (Short::load(left)?, Short::load(right)?);
            match operator {
                Divide => left.times(right.inverted()?)?,
                _ if left.denominator == 1 && right.denominator == 1 => {
                    Short::integer(on_integers(operator, left.numerator, right.numerator)?)
                }
                Add => left.plus(right)?,
                Subtract => left.plus(Short { numerator: -right.numerator, ..right })?,
                Multiply => left.times(right)?,
                _ => return None,
            }
        }
        _ => return None,
    }))
}
