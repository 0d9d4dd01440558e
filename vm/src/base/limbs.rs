//! The commonest operations on large integers, done where they lie in the heap. Going through the
//! big-number crate copies the operands out and the result in, which for a few limbs is most of the work.

use std::cmp::Ordering;

use dashu_int::Sign;
use kvm_bytecode::Primitive;

use super::layout::limbs;
use super::small::{by_order, on_small};
use crate::heap::{Allocator, Kind, Value};

/// The order of two integers of any size.
#[inline]
pub(super) fn compare_integers(left: Value, right: Value) -> Option<Ordering> {
    let away_from_zero = |sign, order: Ordering| if sign == Sign::Negative { order.reverse() } else { order };
    match (limbs(&left), limbs(&right)) {
        (None, None) => Some(left.as_small()?.cmp(&right.as_small()?)),
        (Some((sign, _)), None) => right.is_small().then(|| away_from_zero(sign, Ordering::Greater)),
        (None, Some((sign, _))) => left.is_small().then(|| away_from_zero(sign, Ordering::Less)),
        (Some((sign, _)), Some((other, _))) if sign != other => Some(away_from_zero(sign, Ordering::Greater)),
        (Some((sign, left)), Some((_, right))) => {
            let order = left.len().cmp(&right.len()).then_with(|| left.iter().rev().cmp(right.iter().rev()));
            Some(away_from_zero(sign, order))
        }
    }
}

/// The result of a base function, if it is one of those that need neither the runtime nor a collection.
#[inline(always)]
pub fn on_integers(operator: Primitive, left: Value, right: Value, nursery: &mut Allocator) -> Option<Value> {
    if left.both_small(right) {
        return on_small(operator, left, right);
    }
    match operator {
        Primitive::Multiply if left.is_small() => scale(right, left.as_small()?, nursery),
        Primitive::Multiply => scale(left, right.as_small()?, nursery),
        Primitive::Add => add(left, right, nursery),
        _ => by_order(operator, || compare_integers(left, right)),
    }
}

/// A large integer from its limbs, of which only the last may be zero.
fn build(
    sign: Sign,
    count: usize,
    mut limb: impl FnMut(usize) -> u64,
    nursery: &mut Allocator,
) -> Option<Value> {
    let kind = if sign == Sign::Negative { Kind::NEGATIVE } else { Kind::POSITIVE };
    nursery.has_room(1 + count).then(|| {
        nursery.raw(kind, count, |words| {
            words.iter_mut().enumerate().for_each(|(index, word)| *word = limb(index));
            count - usize::from(words[count - 1] == 0)
        })
    })
}

/// A large integer times a small one. The product is large too, unless the factor is 0 or -1.
fn scale(large: Value, factor: i64, nursery: &mut Allocator) -> Option<Value> {
    let (sign, limbs) = limbs(&large).filter(|_| !(-1..=0).contains(&factor))?;
    let mut carry = 0;
    let limb = |index: usize| {
        let (low, high) = limbs.get(index).unwrap_or(&0).carrying_mul(factor.unsigned_abs(), carry);
        carry = high;
        low
    };
    build(if factor < 0 { -sign } else { sign }, limbs.len() + 1, limb, nursery)
}

/// The sum of two large integers with one sign.
fn add(left: Value, right: Value, nursery: &mut Allocator) -> Option<Value> {
    let ((sign, left), (_, right)) =
        limbs(&left).zip(limbs(&right)).filter(|(left, right)| left.0 == right.0)?;
    let mut carry = false;
    let limb = |index: usize| {
        let sum;
        (sum, carry) = left.get(index).unwrap_or(&0).carrying_add(*right.get(index).unwrap_or(&0), carry);
        sum
    };
    build(sign, left.len().max(right.len()) + 1, limb, nursery)
}
