//! Reading, writing and building heap objects. All access to them goes through here.
//!
//! **Invariant.** A [`Value`] with a pointer's tag, if it is reachable from the roots, points to a whole
//! object of the layout that its tag and header state. Callers look at the tag and header before they
//! use a word, or else use an index that a loader has derived from verified code; and they hold no
//! pointer across a collection except as a root. With debug assertions, each access is checked.
#![allow(unsafe_code)]

use super::value::{Kind, TAG_MASK, Tag, Value};

impl Value {
    #[inline(always)]
    pub(super) fn pointing(address: *mut Value, tag: Tag) -> Value {
        Value(address.expose_provenance() as u64 + tag as u64)
    }

    #[inline(always)]
    pub(super) fn address(self) -> *mut Value {
        std::ptr::with_exposed_provenance_mut((self.0 & !TAG_MASK) as usize)
    }

    /// The address of a word. Subtracting a known tag costs nothing: it folds into the access.
    #[inline(always)]
    pub(super) fn slot(self, tag: Tag, index: usize) -> *mut Value {
        debug_assert!(self.has_tag(tag) && self.has_word(index), "bad access to word {index} of {self:x?}");
        std::ptr::with_exposed_provenance_mut::<Value>(self.0.wrapping_sub(tag as u64) as usize)
            .wrapping_add(index)
    }

    fn has_word(self, index: usize) -> bool {
        // SAFETY: by the invariant, a pointer points to an object, and every object has a first word.
        self.is_pointer()
            && (index < 2 || !self.has_tag(Tag::Pair) && index <= unsafe { *self.address() }.length())
    }

    /// A word of what this points to, whatever its tag.
    #[inline(always)]
    pub fn word(self, index: usize) -> Value {
        debug_assert!(self.has_word(index), "bad access to word {index} of {self:x?}");
        // SAFETY: by the invariant, the object has this word.
        unsafe { *self.address().add(index) }
    }

    /// A word of what this points to, given its tag.
    #[inline(always)]
    pub fn get(self, tag: Tag, index: usize) -> Value {
        // SAFETY: by the invariant, the object has this word.
        unsafe { *self.slot(tag, index) }
    }

    /// Writes a word with no barrier: either the object is new, or the word is no pointer.
    #[inline(always)]
    pub fn set(self, tag: Tag, index: usize, word: Value) {
        // SAFETY: by the invariant, the object has this word. No reference into the heap is ever held
        // across a write, and objects that machines share are not written once they are loaded.
        unsafe { *self.slot(tag, index) = word }
    }

    /// The value of a thunk that has one; anything else as it is.
    #[inline(always)]
    pub fn followed(self) -> Value {
        if !self.has_tag(Tag::Thunk) {
            return self;
        }
        let first = self.get(Tag::Thunk, 0);
        if first.is(Kind::SUSPENSION) { self } else { first }
    }

    /// The header of an object, and an immediate itself: what tells evaluated values apart.
    #[inline(always)]
    pub fn descriptor(self) -> Value {
        if self.has_tag(Tag::Object) { self.get(Tag::Object, 0) } else { self }
    }

    /// As [`descriptor`](Self::descriptor), but all pairs have one too.
    #[inline(always)]
    pub fn shape(self) -> Value {
        if self.has_tag(Tag::Pair) { Value::PAIR } else { self.descriptor() }
    }

    #[inline(always)]
    pub fn is_function(self) -> bool {
        matches!(self.descriptor().kind(), Kind::FUNCTION | Kind::LIST_FUNCTION | Kind::PARTIAL)
    }

    /// Whether this is what the printer's probes make of a list.
    pub fn is_probe(self) -> bool {
        self == Value::PROBE_NIL || self.descriptor().is(Kind::PROBE_PAIR)
    }

    /// The words of a raw object. The borrow must end before the next collection.
    #[inline]
    pub fn raw_words(&self) -> &[u64] {
        let header = self.descriptor();
        assert!(header.is_raw_header() && !header.is(Kind::BUFFER));
        // SAFETY: the header of a raw object counts the words after it, which are never written again.
        unsafe { std::slice::from_raw_parts(self.address().add(1).cast(), header.length()) }
    }
}

/// The words that an object with so many fields takes. Each has room for a forwarding address.
#[inline(always)]
pub const fn object_words(fields: usize) -> usize {
    if fields == 0 { 2 } else { fields.saturating_add(1) }
}

/// A bump allocator. An interpreter keeps a copy in its locals, and hands it back before anything else
/// touches the heap. Every allocation must follow a successful [`has_room`](Self::has_room) that covers it.
#[derive(Clone, Copy)]
pub struct Allocator {
    pub(crate) top: *mut Value,
    pub(crate) end: *mut Value,
}

impl Allocator {
    #[inline(always)]
    pub fn has_room(&self, words: usize) -> bool {
        // No address is in the upper half of the range, so with the words bounded this cannot wrap.
        words <= isize::MAX as usize / size_of::<Value>()
            && self.top.addr() as u64 + (words * size_of::<Value>()) as u64 <= self.end.addr() as u64
    }

    #[inline(always)]
    fn take(&mut self, tag: Tag, words: usize, first: Value) -> Value {
        debug_assert!(self.has_room(words), "allocation without room");
        let start = self.top;
        // SAFETY: the caller has checked for room, so these words are part of a live mapping and unused.
        unsafe {
            self.top = start.add(words);
            *start = first;
        }
        Value::pointing(start, tag)
    }

    #[inline(always)]
    pub fn pair(&mut self, first: Value, second: Value) -> Value {
        let pair = self.take(Tag::Pair, 2, first);
        pair.set(Tag::Pair, 1, second);
        pair
    }

    /// An object whose fields the caller must set before the next collection.
    #[inline(always)]
    pub fn blank(&mut self, tag: Tag, header: Value, fields: usize) -> Value {
        debug_assert_eq!(header.length(), fields);
        self.take(tag, object_words(fields), header)
    }

    #[inline(always)]
    pub fn object<const N: usize>(&mut self, tag: Tag, header: Value, fields: [Value; N]) -> Value {
        let object = self.blank(tag, header, N);
        fields.into_iter().enumerate().for_each(|(index, field)| object.set(tag, index + 1, field));
        object
    }

    /// A raw object of at most so many words. `fill` writes them, and says how many it keeps: at least one.
    #[inline(always)]
    pub fn raw(&mut self, kind: Kind, words: usize, fill: impl FnOnce(&mut [u64]) -> usize) -> Value {
        let header = Value::long_header(kind, words);
        assert!(header.is_raw_header() && words > 0 && self.has_room(1 + words));
        let start = self.top;
        // SAFETY: the words are free, so nothing else refers to them; mapped memory is initialised.
        let kept =
            fill(unsafe { std::slice::from_raw_parts_mut(start.add(1).cast(), words) }).clamp(1, words);
        self.take(Tag::Object, 1 + kept, Value::long_header(kind, kept))
    }

    /// An array whose elements a function of the index gives.
    pub fn array(&mut self, length: usize, element: impl Fn(usize) -> Value) -> Value {
        let array = self.blank(Tag::Object, Value::long_header(Kind::ARRAY, length), length);
        (0..length).for_each(|index| array.set(Tag::Object, 1 + index, element(index)));
        array
    }
}
