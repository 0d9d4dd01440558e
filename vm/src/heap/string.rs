//! Strings. Each has one representation, which its length decides.
//!
//! | Length | Representation |
//! |---|---|
//! | One character | An immediate |
//! | Up to [`SHORT_BYTES`] | A raw object with the text |
//! | More | A view of part of a *buffer*, which several strings may share |
//!
//! A buffer may have spare room at either end. Joining writes the shorter string into that room, if the longer one
//! reaches up to it, so a text that grows piece by piece is not copied each time. A large part of a string is just
//! another view. A buffer also notes which character comes first in each block of bytes, so that an index is found
//! without reading all before it.
//!
//! **Invariant.** The used bytes of a buffer are UTF-8 and are never written again, and a view covers whole
//! characters of them. A buffer that machines share has no spare room, so it is not written at all.
#![allow(unsafe_code)]

use std::cmp::Ordering;
use std::ops::{Deref, Range};

use super::object::{Allocator, object_words};
use super::space::WORD;
use super::value::{Kind, Tag, Value};

const SHORT_BYTES: usize = 256;
const BLOCK_BYTES: usize = 128;

/// The words of a short string that count its bytes and its characters.
#[cfg(native_code)]
pub const SHORT_STRING_WORDS: [u32; 2] = [1, 2];

/// The words of a long string, and of its buffer, that native code reads. The first four hold values.
#[cfg(native_code)]
pub mod long_string {
    use super::{BLOCK_BYTES, Buffer};

    pub const BUFFER: u32 = 1;
    pub const START: u32 = 2;
    pub const END: u32 = 3;
    pub const CHARACTERS: u32 = 5;
    pub const CAPACITY: u32 = Buffer::CAPACITY as u32;
    /// The bytes start so many words into the buffer, and one more for each whole block of its capacity.
    pub const BYTES: u32 = Buffer::MARKS as u32 + 1;
    pub const BLOCK_BITS: u8 = BLOCK_BYTES.ilog2() as u8;
}

/// The text of a string. It must be dropped before the next collection.
#[derive(Clone, Copy)]
pub struct Text<'v> {
    bytes: Bytes<'v>,
    /// The length in Unicode scalar values.
    pub characters: usize,
}

#[derive(Clone, Copy)]
enum Bytes<'v> {
    /// The encoding of a character, and its length.
    Own([u8; 4], usize),
    Borrowed(&'v str),
}

impl Deref for Text<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match &self.bytes {
            // SAFETY: these are the bytes that `encode_utf8` has written.
            Bytes::Own(bytes, length) => unsafe { str::from_utf8_unchecked(&bytes[..*length]) },
            Bytes::Borrowed(text) => text,
        }
    }
}

impl<'v> From<&'v str> for Text<'v> {
    fn from(text: &'v str) -> Self {
        Text { bytes: Bytes::Borrowed(text), characters: count_characters(text.as_bytes()) }
    }
}

fn starts_character(byte: u8) -> bool {
    byte & 0b1100_0000 != 0b1000_0000
}

/// The characters that start in these bytes.
fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| starts_character(byte)).count()
}

/// The offset of the character with this index among those that start in the bytes, or else their end.
fn find_character(bytes: &[u8], index: usize) -> usize {
    (0..bytes.len()).filter(|&offset| starts_character(bytes[offset])).nth(index).unwrap_or(bytes.len())
}

/// A raw object: the three words below, a *mark* for each block, and then the bytes. Its characters are numbered
/// in order, from any origin, and a mark is the number of the first that starts in its block or later.
#[derive(Clone, Copy)]
struct Buffer(Value);

impl Buffer {
    const USED_START: usize = 1;
    const USED_END: usize = 2;
    const CAPACITY: usize = 3;
    const MARKS: usize = 4;

    /// With its header.
    const fn words(capacity: usize) -> usize {
        Buffer::MARKS + capacity / BLOCK_BYTES + 1 + capacity.div_ceil(WORD)
    }

    /// An empty one, which is to be filled from `start` on.
    fn new(allocator: &mut Allocator, capacity: usize, start: usize) -> Buffer {
        Buffer(allocator.raw(Kind::BUFFER, Buffer::words(capacity) - 1, |words| {
            words[..3].copy_from_slice(&[start, start, capacity].map(|it| it as u64));
            words.len()
        }))
    }

    fn get(self, word: usize) -> usize {
        self.0.get(Tag::Object, word).0 as usize
    }

    fn set(self, word: usize, content: usize) {
        self.0.set(Tag::Object, word, Value(content as u64));
    }

    fn mark(self, block: usize) -> i64 {
        self.0.get(Tag::Object, Buffer::MARKS + block).doubled()
    }

    fn byte(self, offset: usize) -> *mut u8 {
        let first_word = Buffer::MARKS + self.get(Buffer::CAPACITY) / BLOCK_BYTES + 1;
        self.0.address().wrapping_add(first_word).cast::<u8>().wrapping_add(offset)
    }

    /// Adds text just before or just after the used bytes. Its first character has the number given.
    #[inline]
    fn write(self, start: usize, text: Text, mut number: i64) {
        let (used, end) = (self.get(Buffer::USED_START)..self.get(Buffer::USED_END), start + text.len());
        assert!(end <= self.get(Buffer::CAPACITY) && (start == used.end || end == used.start));
        // SAFETY: those bytes are in the buffer and unused, so nothing refers to them.
        unsafe { std::ptr::copy_nonoverlapping(text.as_ptr(), self.byte(start), text.len()) };
        self.set(Buffer::USED_START, used.start.min(start));
        self.set(Buffer::USED_END, used.end.max(end));
        let mut counted = 0;
        for block in start.div_ceil(BLOCK_BYTES)..=end / BLOCK_BYTES {
            let bytes = &text.as_bytes()[counted..block * BLOCK_BYTES - start];
            number +=
                if text.characters == text.len() { bytes.len() } else { count_characters(bytes) } as i64;
            counted += bytes.len();
            self.0.set(Tag::Object, Buffer::MARKS + block, Value(number.cast_unsigned()));
        }
    }
}

/// The fields of a long string.
#[derive(Clone, Copy)]
struct View {
    buffer: Buffer,
    start: usize,
    end: usize,
    /// The number of its first character in the buffer.
    first: i64,
    characters: usize,
}

impl View {
    const FIELDS: usize = 5;

    #[inline(always)]
    fn of(string: Value) -> Option<View> {
        let field = |word| string.get(Tag::Object, word).doubled() / 2;
        string.descriptor().is(Kind::LONG_STRING).then(|| View {
            buffer: Buffer(string.get(Tag::Object, 1)),
            start: field(2) as usize,
            end: field(3) as usize,
            first: field(4),
            characters: field(5) as usize,
        })
    }

    fn store(self, allocator: &mut Allocator) -> Value {
        let [start, end, first, characters] =
            [self.start as i64, self.end as i64, self.first, self.characters as i64].map(Value::from_small);
        let header = Value::header(Kind::LONG_STRING, View::FIELDS, 0);
        allocator.object(Tag::Object, header, [self.buffer.0, start, end, first, characters])
    }

    /// The borrow must end before the next collection.
    fn text<'v>(self) -> &'v str {
        // SAFETY: by the invariant, these bytes are UTF-8 and do not change.
        unsafe {
            str::from_utf8_unchecked(std::slice::from_raw_parts(
                self.buffer.byte(self.start),
                self.end - self.start,
            ))
        }
    }

    /// An offset into the string at or before the start of the block, and the index of the next character from there.
    fn landmark(self, block: usize) -> (usize, usize) {
        match (block * BLOCK_BYTES).checked_sub(self.start) {
            Some(offset) => (offset, (self.buffer.mark(block) - self.first) as usize),
            None => (0, 0),
        }
    }

    fn index_at(self, offset: usize) -> usize {
        let (known_offset, known_index) = self.landmark((self.start + offset) / BLOCK_BYTES);
        known_index + count_characters(&self.text().as_bytes()[known_offset..offset])
    }

    fn offset_of(self, index: usize) -> usize {
        let (mut low, mut high) = (self.start / BLOCK_BYTES, self.end / BLOCK_BYTES);
        while low < high {
            let middle = (low + high).div_ceil(2);
            if self.landmark(middle).1 <= index { low = middle } else { high = middle - 1 }
        }
        let (known_offset, known_index) = self.landmark(low);
        known_offset + find_character(&self.text().as_bytes()[known_offset..], index - known_index)
    }

    /// The spare bytes that the string reaches up to, before it and after it.
    fn room(self) -> [usize; 2] {
        let [start, end, capacity] =
            [Buffer::USED_START, Buffer::USED_END, Buffer::CAPACITY].map(|word| self.buffer.get(word));
        [if self.start == start { start } else { 0 }, if self.end == end { capacity - end } else { 0 }]
    }

    #[inline]
    fn append(self, text: Text) -> View {
        self.buffer.write(self.end, text, self.first + self.characters as i64);
        View { end: self.end + text.len(), characters: self.characters + text.characters, ..self }
    }

    fn prepend(self, text: Text) -> View {
        let (start, first) = (self.start - text.len(), self.first - text.characters as i64);
        self.buffer.write(start, text, first);
        View { start, first, characters: self.characters + text.characters, ..self }
    }
}

impl Value {
    /// The text, if this evaluated value is a string.
    #[inline(always)]
    pub fn as_text(&self) -> Option<Text<'_>> {
        if let Some(character) = self.as_character() {
            let mut bytes = [0; 4];
            let length = character.encode_utf8(&mut bytes).len();
            return Some(Text { bytes: Bytes::Own(bytes, length), characters: 1 });
        }
        self.stored_text().map(|(text, characters)| Text { bytes: Bytes::Borrowed(text), characters })
    }

    /// The text of a string in the heap, and its length in characters.
    #[inline(always)]
    pub fn stored_text(&self) -> Option<(&str, usize)> {
        if self.descriptor().is(Kind::SHORT_STRING)
            && let [bytes, characters, text @ ..] = self.raw_words()
        {
            // SAFETY: only `text` and `join_short` make short strings, and they copy that many bytes from `str`s.
            let text = unsafe {
                str::from_utf8_unchecked(std::slice::from_raw_parts(text.as_ptr().cast(), *bytes as usize))
            };
            return Some((text, *characters as usize));
        }
        View::of(*self).map(|view| (view.text(), view.characters))
    }

    /// The byte offset in a string of the character with an index up to its length.
    pub fn offset_of_character(self, index: usize) -> usize {
        let text = text_of(&self);
        match View::of(self) {
            _ if text.characters == text.len() => index,
            Some(view) => view.offset_of(index),
            None => find_character(text.as_bytes(), index),
        }
    }
}

fn text_of(string: &Value) -> Text<'_> {
    string.as_text().expect("the caller has seen that it is a string")
}

/// The most words that a string of so many bytes takes, with any spare room counted in.
pub const fn string_words(bytes: usize) -> usize {
    if bytes <= SHORT_BYTES {
        3 + bytes.div_ceil(WORD)
    } else {
        object_words(View::FIELDS) + Buffer::words(bytes)
    }
}

impl Allocator {
    /// A copy of the text, given room for its [`string_words`].
    #[inline]
    pub fn string(&mut self, text: &str) -> Value {
        self.text(&[text.into()], [0, 0])
    }

    /// The digits of an integer, if there is room. They are gathered in whole words, as a copy of bytes just written would wait for each.
    #[inline]
    pub fn decimal(&mut self, integer: i64) -> Option<Value> {
        if let Ok(digit @ 0..10) = u8::try_from(integer) {
            return Some(Value::character(char::from(b'0' + digit)));
        }
        let mut rest = integer.unsigned_abs();
        let bytes = usize::from(integer < 0) + rest.ilog10() as usize + 1;
        let fill = |words: &mut [u64]| {
            (words[0], words[1]) = (bytes as u64, bytes as u64);
            let mut word = 0;
            for place in (0..bytes).rev() {
                let byte = if rest == 0 { b'-' } else { b'0' + (rest % 10) as u8 };
                (word, rest) = (word << u8::BITS | u64::from(byte), rest / 10);
                if place % WORD == 0 {
                    words[2 + place / WORD] = std::mem::take(&mut word).to_le();
                }
            }
            words.len()
        };
        self.has_room(string_words(bytes))
            .then(|| self.raw(Kind::SHORT_STRING, string_words(bytes) - 1, fill))
    }

    /// A copy of the parts one after the other. If it is long, it gets so many spare bytes before and after it.
    #[inline]
    fn text(&mut self, parts: &[Text], [before, after]: [usize; 2]) -> Value {
        let bytes: usize = parts.iter().map(|part| part.len()).sum();
        let characters: usize = parts.iter().map(|part| part.characters).sum();
        if characters == 1
            && let Some(only) = parts.iter().find_map(|part| part.chars().next())
        {
            return Value::character(only);
        }
        if bytes > SHORT_BYTES {
            assert!(self.has_room(string_words(before + bytes + after)));
            let buffer = Buffer::new(self, before + bytes + after, before);
            let empty = View { buffer, start: before, end: before, first: 0, characters: 0 };
            return parts.iter().copied().fold(empty, View::append).store(self);
        }
        self.raw(Kind::SHORT_STRING, string_words(bytes) - 1, |words| {
            (words[0], words[1]) = (bytes as u64, characters as u64);
            let mut next = words[2..].as_mut_ptr().cast::<u8>();
            for part in parts {
                // SAFETY: `string_words` leaves room for the bytes of all parts after the two lengths.
                unsafe { std::ptr::copy_nonoverlapping(part.as_ptr(), next, part.len()) };
                next = next.wrapping_add(part.len());
            }
            words.len()
        })
    }
}

/// A short string or an ASCII character, as whole words. Any bytes of the last word past the text mean nothing.
struct Words<'v> {
    bytes: usize,
    characters: u64,
    text: &'v [u64],
}

impl<'v> Words<'v> {
    /// A character's word is put in `spare`.
    #[inline(always)]
    fn of(string: &'v Value, spare: &'v mut u64) -> Option<Words<'v>> {
        if let Some(character) = string.as_character() {
            *spare = u64::from(character).to_le();
            return character.is_ascii().then_some(Words {
                bytes: 1,
                characters: 1,
                text: std::slice::from_ref(spare),
            });
        }
        match string.descriptor().is(Kind::SHORT_STRING).then(|| string.raw_words())? {
            [bytes, characters, text @ ..] if *bytes > 0 => {
                Some(Words { bytes: *bytes as usize, characters: *characters, text })
            }
            _ => None,
        }
    }
}

impl Value {
    /// The order of two strings, if both are short and not empty. It compares a word at a time.
    #[inline(always)]
    pub fn order_of_short_strings(self, other: Value) -> Option<Ordering> {
        let [left_spare, right_spare] = &mut [0; 2];
        let (left, right) = (Words::of(&self, left_spare)?, Words::of(&other, right_spare)?);
        let mut common = left.bytes.min(right.bytes);
        for (one, other) in left.text.iter().zip(right.text) {
            let unused_bits = 8 * WORD.saturating_sub(common);
            let order = (u64::from_be(*one) >> unused_bits).cmp(&(u64::from_be(*other) >> unused_bits));
            if order.is_ne() || common <= WORD {
                return Some(order.then(left.bytes.cmp(&right.bytes)));
            }
            common -= WORD;
        }
        None
    }
}

impl Allocator {
    /// One string after the other, if neither is empty, the result is short, and there is room. Most joins are of a few
    /// bytes, for which shifting whole words is much faster than a call of `memcpy`.
    #[inline(always)]
    pub fn join_short(&mut self, left: Value, right: Value) -> Option<Value> {
        let [left_spare, right_spare] = &mut [0; 2];
        let (left, right) = (Words::of(&left, left_spare)?, Words::of(&right, right_spare)?);
        let bytes = left.bytes + right.bytes;
        // The last shift may spill into one word more than the string keeps.
        if bytes > SHORT_BYTES || !self.has_room(string_words(bytes) + 1) {
            return None;
        }
        Some(self.raw(
            Kind::SHORT_STRING,
            string_words(bytes),
            #[inline(always)]
            |words| {
                (words[0], words[1]) = (bytes as u64, left.characters + right.characters);
                let (mut next, mut carry) = (2, 0);
                for &word in left.text {
                    (words[next], carry) = (word, u64::from_le(word));
                    next += 1;
                }
                let used_bits = 8 * (left.bytes % WORD);
                next -= usize::from(used_bits > 0);
                carry &= (1 << used_bits) - 1;
                for word in right.text.iter().map(|&word| u64::from_le(word)) {
                    words[next] = (carry | word << used_bits).to_le();
                    carry = word >> 1 >> (63 - used_bits);
                    next += 1;
                }
                words[next] = carry.to_le();
                words.len() - 1
            },
        ))
    }

    /// One string after the other, if the first need not be copied: it is empty, or it has room for a second that is short.
    /// Those are the first turn and the later ones of a loop that builds a text.
    #[inline(never)]
    pub fn extend(&mut self, left: Value, right: Value) -> Option<Value> {
        let text = right.as_text()?;
        let Some(view) = View::of(left) else { return left.stored_text()?.0.is_empty().then_some(right) };
        let [_, room] = view.room();
        let fits =
            (1..=room.min(SHORT_BYTES)).contains(&text.len()) && self.has_room(object_words(View::FIELDS));
        fits.then(|| view.append(text).store(self))
    }
}

/// How to put one string after another. The way stays right through a collection.
#[derive(Clone, Copy)]
pub enum Joining {
    /// The other one is empty.
    Only(usize),
    /// The second goes into the room after the first.
    Append,
    /// The first goes into the room before the second.
    Prepend,
    /// Both are copied, with spare room before and after them.
    Copy { bytes: usize, room: [usize; 2] },
}

impl Joining {
    #[inline]
    pub fn of(strings: [Value; 2]) -> Joining {
        let [left, right] = strings.each_ref().map(|string| text_of(string).len());
        let bytes = left + right;
        if left == 0 || right == 0 {
            return Joining::Only(usize::from(left == 0));
        } else if bytes <= SHORT_BYTES {
            return Joining::Copy { bytes, room: [0, 0] };
        }
        let [left_room, right_room] = strings.map(|string| View::of(string).map_or([0, 0], View::room));
        // Room in proportion to the whole keeps the copying linear. Parts of like size pay for their own copy.
        let more = bytes / 4;
        match () {
            () if left_room[1] >= right => Joining::Append,
            () if right_room[0] >= left => Joining::Prepend,
            () if right < left / 4 => Joining::Copy { bytes, room: [left_room[0], more] },
            () if left < right / 4 => Joining::Copy { bytes, room: [more, right_room[1]] },
            () => Joining::Copy { bytes, room: [0, 0] },
        }
    }

    #[inline]
    pub fn words(self) -> usize {
        match self {
            Joining::Only(_) => 0,
            Joining::Append | Joining::Prepend => object_words(View::FIELDS),
            Joining::Copy { bytes, room: [before, after] } => string_words(before + bytes + after),
        }
    }

    #[inline]
    pub fn build(self, allocator: &mut Allocator, strings: [Value; 2]) -> Value {
        let [left, right] = strings.each_ref().map(text_of);
        let view = |string| View::of(string).expect("only a long string has room");
        match self {
            Joining::Only(which) => strings[which],
            Joining::Append => view(strings[0]).append(right).store(allocator),
            Joining::Prepend => view(strings[1]).prepend(left).store(allocator),
            Joining::Copy { room, .. } => allocator.text(&[left, right], room),
        }
    }
}

/// The bytes of a string from the start of one character to that of another, or to its end.
pub struct Part {
    pub string: Value,
    pub bytes: Range<usize>,
}

impl Part {
    /// The view to narrow. A part of less than half its buffer is copied instead, so that it does not hold the rest.
    fn shared(&self) -> Option<View> {
        let is_large =
            |view: &View| self.bytes.len() > SHORT_BYTES.max(view.buffer.get(Buffer::CAPACITY) / 2);
        View::of(self.string).filter(is_large)
    }

    #[inline]
    pub fn words(&self) -> usize {
        if self.shared().is_some() { object_words(View::FIELDS) } else { string_words(self.bytes.len()) }
    }

    #[inline]
    pub fn build(&self, allocator: &mut Allocator) -> Value {
        let (whole, Range { start, end }) = (text_of(&self.string), self.bytes.clone());
        // This also checks that the part is of whole characters.
        let text = &whole[start..end];
        let Some(view) = self.shared() else { return allocator.string(text) };
        let [first, last] = [start, end].map(|offset| view.index_at(offset));
        let (start, end) = (view.start + start, view.start + end);
        View { start, end, first: view.first + first as i64, characters: last - first, ..view }
            .store(allocator)
    }
}
