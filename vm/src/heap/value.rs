//! One-word values and the headers of heap objects.
//!
//! ```text
//! …………………0   an integer of 63 bits
//! ……………001   points to a thunk:   header, captured values    or, once evaluated: its value
//! ……………011   points to a pair:    two values, with no header
//! ……………101   points to an object: header, fields or raw words
//! ……………111   an immediate; its low byte is a `Kind`
//! ………11111   of those, a float from 2⁻³² up to 2³², of either sign; any other float is an object
//! ```
//!
//! Such a float is its own tag (Melançon, Feeley and Serrano 2025). Taking a constant from the exponent makes its upper five bits
//! zeros for just that range, and a rotation brings them to the bottom, where the tag takes their place.
//!
//! A header is an immediate too, so the collector can scan a space word by word.

/// A value, a pointer to a suspended one, or a header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(pub(super) u64);

/// The low bits of a pointer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tag {
    Thunk = 0b001,
    Pair = 0b011,
    Object = 0b101,
}

pub(super) const TAG_MASK: u64 = 0b111;

/// What a thunk does, if that is so little that the collector can do it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortcut {
    /// It stands for its one field.
    Alias = 1,
    /// Its code has a [`Selector`](super::selector::Selector).
    Selector = 2,
}

/// The bits of a thunk's header that hold its [`Shortcut`].
const SHORTCUT_MASK: u32 = 0b11 << 30;

/// Set in the info of a constructor. Neither an offset of native code nor the upper half of a length reaches it.
const CONSTRUCTED: u32 = 1 << 31;

/// The low byte of an immediate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kind(u8);

impl Kind {
    const fn new(number: u8) -> Kind {
        Kind(number << 3 | TAG_MASK as u8)
    }

    /// Every kind, whether it is in use or not.
    #[cfg(native_code)]
    pub fn all() -> impl Iterator<Item = Kind> {
        (0..32).map(Kind::new)
    }

    #[cfg(native_code)]
    pub const fn number(self) -> u8 {
        self.0 >> 3
    }

    #[cfg(native_code)]
    pub const fn byte(self) -> u8 {
        self.0
    }

    /// Whether it is the low byte of a float that is no object. Every fourth number is one of those.
    #[inline(always)]
    pub fn is_tagged_float(self) -> bool {
        self.0 & FLOAT_TAG == FLOAT_TAG
    }

    pub const BOOLEAN: Kind = Kind::new(0);
    /// A symbol that the program names. Its info indexes the symbol table.
    pub const SYMBOL: Kind = Kind::new(1);
    /// A constructor without fields; its info is the constructor.
    pub const ATOM: Kind = Kind::new(4);
    /// The empty list, and the few other words that are only ever compared whole.
    const UNIQUE: Kind = Kind::new(5);
    /// A string of one character; its info is the code point.
    pub const CHARACTER: Kind = Kind::new(8);

    /// Heads captured values; its info is the code.
    pub const FUNCTION: Kind = Kind::new(9);
    /// A function that encodes a list. It differs from any other only in how errors name it.
    pub const LIST_FUNCTION: Kind = Kind::new(12);
    /// Heads a function or a list, and arguments that are too few for it.
    pub const PARTIAL: Kind = Kind::new(13);
    /// Heads fields; its info is the constructor.
    pub const DATA: Kind = Kind::new(16);
    /// Heads the head and tail that a function has passed to the printer's PC.
    pub const PROBE_PAIR: Kind = Kind::new(17);
    /// Heads a numerator and a denominator.
    pub const FRACTION: Kind = Kind::new(20);
    /// Heads a buffer, and says which part of it is this string.
    pub const LONG_STRING: Kind = Kind::new(21);
    /// Heads the name of a symbol that is not in the table, and so is collected like any other value.
    pub const NEW_SYMBOL: Kind = Kind::new(24);
    /// Heads the root of a set or a map of H, and its mark. The info tells the two apart.
    pub const TREE: Kind = Kind::new(25);
    /// Heads an aggregate of H, and the number of claims on it.
    pub const CLAIMED: Kind = Kind::new(28);
    /// Heads the captured values of a thunk that has no value yet; its info is the code.
    pub const SUSPENSION: Kind = Kind::new(29);

    /// Heads the limbs of an integer above the small ones. This kind and all after it have a long length and no info, and
    /// those before [`ARRAY`](Self::ARRAY) are raw.
    pub const POSITIVE: Kind = Kind::new(2);
    /// Heads the limbs of the magnitude of an integer below the small ones.
    pub const NEGATIVE: Kind = Kind::new(6);
    /// Heads a length in bytes, a length in characters, and UTF-8.
    pub const SHORT_STRING: Kind = Kind::new(10);
    /// Heads the text of long strings.
    pub(super) const BUFFER: Kind = Kind::new(14);
    /// Heads the bits of an IEEE double that cannot be its own tag.
    pub const FLOAT: Kind = Kind::new(18);
    /// Heads the elements of an array.
    pub const ARRAY: Kind = Kind::new(22);
    /// Heads a call of a host function, and one more argument for it.
    pub const HOST_CALL: Kind = Kind::new(26);
    /// Heads values that no program sees as one: variables of the K machine, a part of a stack that was saved when its run was
    /// stopped, or a node of a tree of H.
    pub const INTERNAL: Kind = Kind::new(30);
}

/// The low bits of a float that is no object, and those of a header with a long length.
pub const FLOAT_TAG: u8 = 0b11111;
const LONG_TAG: u8 = 0b10111;

/// The bits of the least float that is its own tag. Its exponent is stored as 991.
pub const FLOAT_BIAS: u64 = 991 << 52;
/// How far the bits are rotated to the left, once that is taken from them.
pub const FLOAT_ROTATION: u32 = 6;

impl Value {
    pub const ZERO: Value = Value(0);
    pub const FALSE: Value = Value::immediate(Kind::BOOLEAN, 0);
    pub const TRUE: Value = Value::immediate(Kind::BOOLEAN, 1);
    pub const NIL: Value = Value::immediate(Kind::UNIQUE, 0);
    /// What the printer passes to a function to learn whether it is `()`: PN in the thesis.
    pub const PROBE_NIL: Value = Value::immediate(Kind::UNIQUE, 1);

    /// What a procedure returns when it has left the fields of its result in registers. It is never stored in the heap.
    /// With no info, it fits in an instruction.
    pub const HANDED_OVER: Value = Value::header(Kind::UNIQUE, 3, 0);

    /// What stands for the header that a pair lacks. It is never stored.
    pub const PAIR: Value = Value::header(Kind::UNIQUE, 2, 0);
    /// The first word of an object that has moved. The second says where to.
    pub(super) const FORWARDED: Value = Value::immediate(Kind::UNIQUE, 2);
    /// The header of a thunk under evaluation. It has no fields, so it keeps nothing alive.
    pub const BLACK_HOLE: Value = Value::header(Kind::SUSPENSION, 0, 0);
    /// The header of a thunk that was entered with no marker, on the promise of a single use.
    pub const SPENT: Value = Value::header(Kind::SUSPENSION, 0, 8);

    /// The header of a thunk whose evaluation was given up at the heap limit.
    pub const ABANDONED: Value = Value::header(Kind::SUSPENSION, 0, 16);
    /// The three headers above.
    pub const WITHOUT_CODE: [Value; 3] = [Value::BLACK_HOLE, Value::SPENT, Value::ABANDONED];

    /// The most fields that a header can count.
    pub const MAX_FIELDS: usize = (1 << 22) - 1;

    #[inline(always)]
    pub const fn immediate(kind: Kind, info: u32) -> Value {
        Value::header(kind, 0, info)
    }

    #[inline(always)]
    pub const fn header(kind: Kind, fields: usize, info: u32) -> Value {
        debug_assert!(fields <= Value::MAX_FIELDS);
        Value(kind.0 as u64 | (fields as u64) << 8 | (info as u64) << 32)
    }

    /// The header of what a declared constructor builds, or without fields the value itself. No other object has the same info.
    pub const fn constructed(number: u32, fields: usize) -> Value {
        Value::header(if fields == 0 { Kind::ATOM } else { Kind::DATA }, fields, CONSTRUCTED | number)
    }

    /// The number that [`constructed`](Value::constructed) was given, if that has made this descriptor.
    #[inline(always)]
    pub fn constructor_number(self) -> Option<u32> {
        (self.is(Kind::DATA) || self.is(Kind::ATOM)).then(|| self.info() & !CONSTRUCTED)
    }

    /// A header without info, whose length may take all the bits that are left.
    pub const fn long_header(kind: Kind, words: usize) -> Value {
        Value(kind.0 as u64 | (words as u64) << 8)
    }

    #[inline(always)]
    pub const fn boolean(truth: bool) -> Value {
        Value::immediate(Kind::BOOLEAN, truth as u32)
    }

    #[inline(always)]
    pub const fn character(character: char) -> Value {
        Value::immediate(Kind::CHARACTER, character as u32)
    }

    #[inline(always)]
    pub fn as_character(self) -> Option<char> {
        if self.is(Kind::CHARACTER) { char::from_u32(self.info()) } else { None }
    }

    /// The float, if it can be its own tag.
    #[inline(always)]
    pub fn tagged_float(float: f64) -> Option<Value> {
        let rotated = float.to_bits().wrapping_sub(FLOAT_BIAS).rotate_left(FLOAT_ROTATION);
        (rotated as u8 & FLOAT_TAG == 0).then_some(Value(rotated | FLOAT_TAG as u64))
    }

    #[inline(always)]
    pub fn as_tagged_float(self) -> Option<f64> {
        self.kind().is_tagged_float().then(|| {
            f64::from_bits((self.0 ^ FLOAT_TAG as u64).rotate_right(FLOAT_ROTATION).wrapping_add(FLOAT_BIAS))
        })
    }

    /// A word that is no value, for a slot that the collector does not read.
    #[inline(always)]
    pub fn raw(bits: u64) -> Value {
        Value(bits)
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0
    }

    /// The integer, if it needs no more than 63 bits.
    #[inline(always)]
    pub fn small(integer: i64) -> Option<Value> {
        integer.checked_add(integer).map(Value::from_doubled)
    }

    /// An integer that is known to need no more than 63 bits, such as a count or an address of code.
    #[inline(always)]
    pub fn from_small(integer: i64) -> Value {
        Value::from_doubled(2 * integer)
    }

    /// The small integer that is half of an even number.
    #[inline(always)]
    pub fn from_doubled(doubled: i64) -> Value {
        debug_assert!(doubled & 1 == 0);
        Value(doubled as u64)
    }

    /// Twice a small integer. Sums and comparisons work on this as it is.
    #[inline(always)]
    pub fn doubled(self) -> i64 {
        self.0 as i64
    }

    #[inline(always)]
    pub fn is_small(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline(always)]
    pub fn both_small(self, other: Value) -> bool {
        (self.0 | other.0) & 1 == 0
    }

    #[inline(always)]
    pub fn as_small(self) -> Option<i64> {
        self.is_small().then_some(self.doubled() >> 1)
    }

    #[inline(always)]
    pub fn has_tag(self, tag: Tag) -> bool {
        self.0.wrapping_sub(tag as u64) & TAG_MASK == 0
    }

    #[inline(always)]
    pub fn is_pointer(self) -> bool {
        !self.is_small() && self.0 & TAG_MASK != TAG_MASK
    }

    /// Whether this is an immediate or a header of that kind.
    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        self.0 as u8 == kind.0
    }

    /// The kind of an immediate or a header.
    #[inline(always)]
    pub fn kind(self) -> Kind {
        Kind(self.0 as u8)
    }

    #[inline(always)]
    pub fn info(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// The header of a thunk, marked as one that the collector may skip.
    pub fn with_shortcut(self, shortcut: Shortcut) -> Value {
        Value(self.0 | (shortcut as u64) << SHORTCUT_MASK.trailing_zeros())
    }

    #[inline(always)]
    pub(super) fn shortcut(self) -> Option<Shortcut> {
        match self.0 as u32 >> SHORTCUT_MASK.trailing_zeros() {
            0 => None,
            1 => Some(Shortcut::Alias),
            _ => Some(Shortcut::Selector),
        }
    }

    pub(super) fn without_shortcut(self) -> Value {
        Value(self.0 & !u64::from(SHORTCUT_MASK))
    }

    /// Whether this is the header of words that are not values.
    #[inline(always)]
    pub fn is_raw_header(self) -> bool {
        self.is_long_header() && (self.0 as u8) < Kind::ARRAY.0
    }

    #[inline(always)]
    fn is_long_header(self) -> bool {
        self.0 as u8 & FLOAT_TAG == LONG_TAG
    }

    /// The number of words that follow a header.
    #[inline(always)]
    pub fn length(self) -> usize {
        (if self.is_long_header() { self.0 } else { u64::from(self.0 as u32 & !SHORTCUT_MASK) } >> 8) as usize
    }
}
