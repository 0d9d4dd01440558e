//! Arithmetic on fractions that are known to be in lowest terms.
//!
//! A result is reduced through common divisors of the operands' parts, as in section 4.5.1 of Knuth's *Seminumerical
//! Algorithms*. Those are cheap to find if either operand is small, however large the other is.

use std::cmp::Ordering;
use std::fmt;

use dashu_int::ops::Gcd;
use dashu_int::{IBig, Sign};

use super::layout::{fraction_words, load_integer, store_fraction};
use crate::heap::{Allocator, Kind, Value};

/// Any exact number. The denominator is positive, and shares no divisor with the numerator.
pub struct Fraction {
    numerator: IBig,
    denominator: IBig,
}

/// The greatest common divisor of any number and a positive one, unless it is 1.
fn common_divisor(any: &IBig, positive: &IBig) -> Option<IBig> {
    if any.is_one() || positive.is_one() {
        return None;
    }
    Some(IBig::from(any.gcd(positive))).filter(|divisor| !divisor.is_one())
}

/// Both, without what they have in common.
fn cancel(any: IBig, positive: IBig) -> (IBig, IBig) {
    match common_divisor(&any, &positive) {
        Some(divisor) => (any / &divisor, positive / divisor),
        None => (any, positive),
    }
}

/// The numerator and the denominator of an evaluated value, if it is a number.
pub(super) fn parts(value: Value) -> Option<[Value; 2]> {
    match value.descriptor().kind() {
        Kind::FRACTION => Some([value.word(1), value.word(2)]),
        Kind::POSITIVE | Kind::NEGATIVE => Some([value, Value::from_small(1)]),
        _ => value.is_small().then_some([value, Value::from_small(1)]),
    }
}

impl Fraction {
    pub(super) fn load(value: Value) -> Option<Fraction> {
        let [numerator, denominator] = parts(value)?.map(load_integer);
        Some(Fraction { numerator: numerator?, denominator: denominator? })
    }

    pub(super) fn words(&self) -> usize {
        fraction_words([&self.numerator, &self.denominator])
    }

    pub(super) fn store(&self, allocator: &mut Allocator) -> Value {
        store_fraction(allocator, [&self.numerator, &self.denominator])
    }

    pub(super) fn negated(self) -> Fraction {
        Fraction { numerator: -self.numerator, ..self }
    }

    /// It must not be zero.
    pub(super) fn inverted(self) -> Fraction {
        let (sign, magnitude): (Sign, _) = self.numerator.into_parts();
        Fraction { numerator: self.denominator * sign, denominator: magnitude.into() }
    }

    pub(super) fn plus(self, other: Fraction) -> Fraction {
        let Some(shared) = common_divisor(&self.denominator, &other.denominator) else {
            return Fraction {
                numerator: self.numerator * &other.denominator + other.numerator * &self.denominator,
                denominator: self.denominator * other.denominator,
            };
        };
        let (own, others) = (self.denominator / &shared, other.denominator / &shared);
        // Only a divisor of what the denominators share can be left in the sum.
        let (numerator, shared) = cancel(self.numerator * &others + other.numerator * &own, shared);
        Fraction { numerator, denominator: own * others * shared }
    }

    pub(super) fn times(self, other: Fraction) -> Fraction {
        let (first, below_second) = cancel(self.numerator, other.denominator);
        let (second, below_first) = cancel(other.numerator, self.denominator);
        Fraction { numerator: first * second, denominator: below_first * below_second }
    }

    pub(super) fn compare(self, other: Fraction) -> Ordering {
        (self.numerator * other.denominator).cmp(&(other.numerator * self.denominator))
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.numerator)?;
        if self.denominator.is_one() { Ok(()) } else { write!(f, "/{}", self.denominator) }
    }
}
