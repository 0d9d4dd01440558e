//! Integers as words of the processor, from 0 up to 2⁶⁴.

use dashu_int::Sign;
use kvm_bytecode::Primitive;

use super::layout::limbs;
use crate::heap::{Allocator, Kind, Tag, Value};

/// The least word that is no small integer.
pub const FIRST_LARGE_WORD: u64 = 1 << 62;

/// That of an integer which is not small, but fits in a word.
pub const WORD_HEADER: Value = Value::long_header(Kind::POSITIVE, 1);

/// The word that an evaluated value is, if it is one.
#[inline(always)]
pub fn as_word(value: Value) -> Option<u64> {
    match value.as_small() {
        Some(small) => small.try_into().ok(),
        None => (value.descriptor() == WORD_HEADER).then(|| value.word(1).bits()),
    }
}

/// The lowest word of any integer, in two's complement.
#[inline(never)]
pub fn low_word(value: Value) -> Option<u64> {
    match limbs(&value) {
        Some((Sign::Positive, limbs)) => Some(limbs[0]),
        Some((Sign::Negative, limbs)) => Some(limbs[0].wrapping_neg()),
        None => value.as_small().map(i64::cast_unsigned),
    }
}

/// The word as a value, unless it needs an object and there is no room.
#[inline(always)]
pub fn new_word(allocator: &mut Allocator, word: u64) -> Option<Value> {
    if word < FIRST_LARGE_WORD {
        return Some(Value::from_small(word.cast_signed()));
    }
    allocator.has_room(2).then(|| allocator.object(Tag::Object, WORD_HEADER, [Value::raw(word)]))
}

/// The lowest word of the result. It is nothing for a divisor of 0, and for a shift by a whole word or more.
#[inline(always)]
pub fn on_words(operator: Primitive, left: u64, right: u64) -> Option<u64> {
    match operator {
        Primitive::Add => Some(left.wrapping_add(right)),
        Primitive::Subtract => Some(left.wrapping_sub(right)),
        Primitive::Multiply => Some(left.wrapping_mul(right)),
        Primitive::Quotient => left.checked_div(right),
        Primitive::Remainder | Primitive::Modulo => left.checked_rem(right),
        Primitive::BitAnd => Some(left & right),
        Primitive::BitOr => Some(left | right),
        Primitive::BitXor => Some(left ^ right),
        Primitive::ShiftLeft => left.checked_shl(right.try_into().ok()?),
        Primitive::ShiftRight => left.checked_shr(right.try_into().ok()?),
        _ => None,
    }
}
