//! The dynamic destructive effect analysis (section 2.4 of Yung's thesis).
//!
//! An aggregate may be overwritten if no caller needs it afterwards, and no variable that stands for it has a later use.
//! The thesis keeps these two facts for each value in each call. Here they are one number, kept with the aggregate: its
//! *claims*, one for each waiting operand and each variable with a use ahead. A variable's last use hands its claim on,
//! and any other use makes a new one. What a list, a map or a partial application holds is claimed for good.

use crate::heap::{Allocator, Kind, Tag, Value, object_words};

const CONTENTS: usize = 1;
const CLAIMS: usize = 2;
pub const WORDS: usize = object_words(CLAIMS);

/// What stands for the claims on something that is claimed for good.
const PINNED: Value = Value::NIL;

/// An aggregate with one claim, and any other value as it is. The nursery must have room for [`WORDS`].
pub fn first_claim(nursery: &mut Allocator, value: Value) -> Value {
    match value.descriptor().kind() {
        Kind::ARRAY | Kind::TREE => nursery.object(
            Tag::Object,
            Value::header(Kind::CLAIMED, CLAIMS, 0),
            [value, Value::from_small(1)],
        ),
        _ => value,
    }
}

#[inline(always)]
fn has_claims(value: Value) -> bool {
    value.descriptor().is(Kind::CLAIMED)
}

#[inline(always)]
fn add(value: Value, change: i64) {
    if has_claims(value)
        && let Some(claims) = value.word(CLAIMS).as_small()
    {
        value.set(Tag::Object, CLAIMS, Value::from_small(claims + change));
    }
}

#[inline(always)]
pub fn claim(value: Value) {
    add(value, 1);
}

#[inline(always)]
pub fn release(value: Value) {
    add(value, -1);
}

#[inline(always)]
pub fn pin(value: Value) {
    if has_claims(value) {
        value.set(Tag::Object, CLAIMS, PINNED);
    }
}

pub fn is_unclaimed(value: Value) -> bool {
    has_claims(value) && value.word(CLAIMS) == Value::ZERO
}

/// The value as base functions and the printer know it.
#[inline(always)]
pub fn contents(value: Value) -> Value {
    if has_claims(value) { value.word(CONTENTS) } else { value }
}
