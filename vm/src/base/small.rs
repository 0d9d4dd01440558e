//! Base functions on small integers: the paths that the interpreters take without leaving their loops.

use std::cmp::Ordering;

use kvm_bytecode::Primitive;

use crate::heap::{Kind, Value};

/// The result, if both operands are small integers and it is a small integer or a boolean.
#[inline(always)]
pub fn on_small(operator: Primitive, left: Value, right: Value) -> Option<Value> {
    if !left.both_small(right) {
        return None;
    }
    let (left_doubled, right_doubled) = (left.doubled(), right.doubled());
    let doubled = match operator {
        Primitive::Add => left_doubled.checked_add(right_doubled)?,
        Primitive::Subtract => left_doubled.checked_sub(right_doubled)?,
        Primitive::Multiply => left_doubled.checked_mul(right_doubled >> 1)?,
        Primitive::Quotient => return Value::small(left_doubled.checked_div(right_doubled)?),
        Primitive::Remainder => left_doubled.checked_rem(right_doubled)?,
        Primitive::Modulo => {
            let remainder = left_doubled.checked_rem(right_doubled)?;
            if remainder != 0 && (remainder < 0) != (right_doubled < 0) {
                remainder + right_doubled
            } else {
                remainder
            }
        }
        Primitive::BitAnd => left_doubled & right_doubled,
        Primitive::BitOr => left_doubled | right_doubled,
        Primitive::BitXor => left_doubled ^ right_doubled,
        Primitive::ShiftLeft => {
            let distance = distance(right)?;
            Some(left_doubled << distance).filter(|shifted| shifted >> distance == left_doubled)?
        }
        Primitive::ShiftRight => left_doubled >> distance(right)? & !1,
        Primitive::Compare => 2 * left_doubled.cmp(&right_doubled) as i64,
        _ => return compare_small(operator, left, right).map(Value::boolean),
    };
    Some(Value::from_doubled(doubled))
}

/// A small integer, if a word can be shifted that far.
#[inline(always)]
fn distance(small: Value) -> Option<u32> {
    (small.bits() < 2 * u64::from(u64::BITS)).then_some(small.bits() as u32 / 2)
}

/// The result of a comparison, if the operator is one and both operands are small integers.
#[inline(always)]
pub fn compare_small(operator: Primitive, left: Value, right: Value) -> Option<bool> {
    if left.both_small(right) { holds(operator, left.doubled().cmp(&right.doubled())) } else { None }
}

/// As [`compare_small`], but for two characters as well, and booleans, symbols and constructors without fields may be compared for equality.
#[inline(always)]
pub fn compare_immediates(operator: Primitive, left: Value, right: Value) -> Option<bool> {
    let is_immediate = |value: Value| {
        value.is_small()
            || matches!(value.kind(), Kind::CHARACTER | Kind::SYMBOL | Kind::BOOLEAN | Kind::ATOM)
    };
    match operator {
        Primitive::Equal | Primitive::NotEqual if is_immediate(left) && is_immediate(right) => {
            Some((left == right) == (operator == Primitive::Equal))
        }
        _ if left.is(Kind::CHARACTER) && right.is(Kind::CHARACTER) => {
            holds(operator, left.info().cmp(&right.info()))
        }
        _ => compare_small(operator, left, right),
    }
}

/// The result of `%compare` or of a comparison, for operands in the order that `order` finds. For any other operator it
/// is nothing, and `order` is not called.
#[inline(always)]
pub fn by_order(operator: Primitive, order: impl FnOnce() -> Option<Ordering>) -> Option<Value> {
    use Primitive::*;
    match operator {
        Compare => Some(Value::from_small(order()? as i64)),
        Equal | NotEqual | Less | Greater | LessOrEqual | GreaterOrEqual | Precedes => {
            holds(operator, order()?).map(Value::boolean)
        }
        _ => None,
    }
}

/// Whether a comparison holds of operands in this order, if the operator is one.
#[inline(always)]
pub(super) fn holds(operator: Primitive, order: Ordering) -> Option<bool> {
    Some(match operator {
        Primitive::Equal => order.is_eq(),
        Primitive::NotEqual => order.is_ne(),
        Primitive::Less | Primitive::Precedes => order.is_lt(),
        Primitive::Greater => order.is_gt(),
        Primitive::LessOrEqual => order.is_le(),
        Primitive::GreaterOrEqual => order.is_ge(),
        _ => return None,
    })
}
