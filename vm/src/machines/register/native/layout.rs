//! Where native code finds things in memory.

use crate::heap::{Tag, WORD};
use crate::machines::register::cpu::ReturnPoint;

/// Where the fields are that native code uses.
pub mod field {
    use std::mem::offset_of;

    use crate::machines::register::cpu::Context;
    use crate::runtime::Runtime;
    use crate::runtime::counters::Counting;

    pub const NURSERY_END: i32 = offset_of!(Context, nursery_end) as i32;
    pub const STACK_LIMIT: i32 = offset_of!(Context, stack_limit) as i32;
    pub const YOUNG_START: i32 = offset_of!(Context, young.start) as i32;
    pub const YOUNG_BYTES: i32 = offset_of!(Context, young.bytes) as i32;
    pub const CODE: i32 = offset_of!(Context, code) as i32;
    pub const RUNTIME: i32 = offset_of!(Context, runtime) as i32;
    pub const COUNTING: i32 = offset_of!(Context, counting) as i32;
    pub const STEP_LIMIT: i32 = offset_of!(Context, step_limit) as i32;
    pub const SAVED_PC: i32 = offset_of!(Context, saved.pc) as i32;
    pub const SAVED_FP: i32 = offset_of!(Context, saved.fp) as i32;
    pub const FUEL: i32 = offset_of!(Context, fuel) as i32;
    pub const NEEDED_WORDS: i32 = offset_of!(Context, needed_words) as i32;
    pub const FLOAT_BIAS: i32 = offset_of!(Context, float_bias) as i32;
    pub const SPARE_WORD: i32 = offset_of!(Context, spare_word) as i32;
    pub const CULPRIT: i32 = offset_of!(Context, culprit) as i32;
    pub const TALLIES: i32 = offset_of!(Context, meters.tallies) as i32;
    pub const LAST_TALLY: i32 = offset_of!(Context, meters.last) as i32;
    pub const CURRENT_TALLY: i32 = offset_of!(Context, meters.current) as i32;
    pub const SHADOW: i32 = offset_of!(Context, meters.shadow) as i32;

    pub const NURSERY_TOP: i32 = offset_of!(Runtime, heap.nursery.top) as i32;
    pub const UPDATES_IN_PLACE: i32 = offset_of!(Runtime, heap.array_updates.in_place) as i32;

    pub const STEPS: i32 = offset_of!(Counting, steps) as i32;
    pub const CHECKS: i32 = offset_of!(Counting, checks) as i32;
    pub const MARKERS: i32 = offset_of!(Counting, markers) as i32;
    pub const UPDATES: i32 = offset_of!(Counting, updates) as i32;
}

/// The size of so many words, as a displacement.
pub fn bytes(words: u32) -> i32 {
    (words as usize * WORD) as i32
}

/// How far a word of an object is from the tagged pointer to it.
pub fn word_of(tag: Tag, index: u32) -> i32 {
    bytes(index) - tag as i32
}

/// How far a frame's return address is from its first slot.
pub const RETURN_ADDRESS: i32 = -(WORD as i32);

/// How far a function's number of parameters is from its code.
pub const ARITY: i32 = -(WORD as i32);

/// How far a return point's [`accepts`](ReturnPoint::accepts) is from its return address.
pub const ACCEPTS: i32 = std::mem::offset_of!(ReturnPoint, accepts) as i32 - size_of::<ReturnPoint>() as i32;
