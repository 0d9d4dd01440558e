//! Cheney's copying collection: the copies themselves are the queue, so nothing recurses.
//!
//! **Invariant.** When a collection ends, no reachable word points into a space that it has emptied, and
//! every word of the old generation that points into the young one is in the remembered set.
//!
//! An evaluated thunk is never copied: pointers to it are replaced by its value. Nor is a
//! [selector](super::selector) of a value that is evaluated.
#![allow(unsafe_code)]

use super::object::{Allocator, object_words};
use super::selector::{Follower, Selectors};
use super::space::{Region, WORD};
use super::value::{Kind, TAG_MASK, Tag, Value};

/// One collection.
pub struct Collector<'h> {
    /// The nursery and the survivors of the last collection.
    pub(super) young: Region,
    /// The old generation in a major collection, and empty in a minor one.
    pub(super) old: Region,
    pub(super) nursery: Region,
    pub(super) survivor_region: Region,
    /// Where young objects stay young. When it is full, they are promoted.
    pub(super) survivors: Allocator,
    /// Has room for everything in `young` and `old`.
    pub(super) promoted: Allocator,
    pub(super) unscanned_survivors: *mut Value,
    pub(super) unscanned_promoted: *mut Value,
    pub(super) remembered: &'h mut Vec<*mut Value>,
    pub(super) selectors: &'h Selectors,
    pub(super) marks_of_thunks: Option<&'h mut Vec<Value>>,
}

impl Collector<'_> {
    /// Whether old objects move too, so that no root may be skipped.
    pub fn is_major(&self) -> bool {
        self.old.bytes > 0
    }

    /// Updates a root, which then points outside the young generation: later minor collections may skip
    /// it. All such roots must come before any that is [kept](Self::keep).
    #[inline]
    pub fn promote(&mut self, root: &mut Value) {
        if self.may_move(*root) {
            *root = self.evacuate::<false>(*root);
        }
    }

    /// Updates a root. What it alone reaches in the nursery stays young for one more collection.
    #[inline]
    pub fn keep(&mut self, root: &mut Value) {
        if self.may_move(*root) {
            *root = self.evacuate::<true>(*root);
        }
    }

    /// The two words at an address, if that is in a space that is being emptied.
    fn emptied(&self, place: usize) -> Option<[Value; 2]> {
        let holds_both = |it: &Region| (it.start..it.start + it.bytes.saturating_sub(WORD)).contains(&place);
        let region = [self.young, self.old].into_iter().find(holds_both)?;
        let first = region.first().wrapping_add((place - region.start) / WORD);
        // SAFETY: both words are in the region, which is mapped until the collection has ended.
        Some(unsafe { [*first, *first.add(1)] })
    }

    /// Where the object at an address has been copied to, if it has.
    pub fn new_place(&self, place: usize) -> Option<usize> {
        self.emptied(place).filter(|[first, _]| *first == Value::FORWARDED).map(|[_, moved]| moved.place())
    }

    /// Whether a new place is one in the young generation.
    pub fn stays_young(&self, place: usize) -> bool {
        place.wrapping_sub(self.survivor_region.start) < self.survivor_region.bytes
    }

    /// Promotes what the old generation points to.
    pub(super) fn promote_remembered(&mut self) {
        while let Some(slot) = self.remembered.pop() {
            // SAFETY: the slot is a word of an old object, and those stay in place in a minor collection.
            self.promote(unsafe { &mut *slot });
        }
    }

    #[inline(always)]
    fn may_move(&self, word: Value) -> bool {
        !word.is_small() && (self.young.holds(word) || self.old.holds(word))
    }

    /// The new place of a word that [may move](Self::may_move), copying its object if that is still to do.
    #[inline(always)]
    fn evacuate<const MAY_STAY_YOUNG: bool>(&mut self, mut word: Value) -> Value {
        // SAFETY: a word with a pointer's tag points to a whole object of at least two words, which is in a
        // space being emptied and so is ours to overwrite. `promoted` has room for all of those spaces.
        unsafe {
            loop {
                let tag = word.0 & TAG_MASK;
                if tag == TAG_MASK {
                    return word;
                }
                let from = word.address();
                let mut first = *from;
                if first == Value::FORWARDED {
                    return *from.add(1);
                }
                if tag == Tag::Thunk as u64 && (!first.is(Kind::SUSPENSION) || first.shortcut().is_some()) {
                    let shorter = if first.is(Kind::SUSPENSION) {
                        short_cut(word, self.selectors, self.young, self.old)
                    } else {
                        if let Some(marks) = &mut self.marks_of_thunks {
                            take_mark(marks, &mut *from.add(1));
                        }
                        first
                    };
                    if shorter != word {
                        word = shorter;
                        if self.may_move(word) {
                            continue;
                        }
                        return word;
                    }
                    first = *from;
                }
                let fields = if tag == Tag::Pair as u64 { 1 } else { first.length() };
                let words = object_words(fields);
                let stays_young =
                    MAY_STAY_YOUNG && self.nursery.holds(word) && self.survivors.has_room(words);
                let target = if stays_young { &mut self.survivors } else { &mut self.promoted };
                debug_assert!(target.has_room(words));
                let to = target.top;
                target.top = to.add(words);
                *to = first;
                // The spare word of an object with no fields may be a stale pointer, which must not be scanned.
                let second = *from.add(1);
                *to.add(1) = if fields == 0 && !second.is_small() { Value::ZERO } else { second };
                if words > 8 {
                    std::ptr::copy_nonoverlapping(from.add(2), to.add(2), words - 2);
                } else {
                    // Volatile, or this short loop becomes a call of `memcpy`.
                    (2..words).for_each(|index| to.add(index).write_volatile(*from.add(index)));
                }
                let moved = Value(to.expose_provenance() as u64 + tag);
                (*from, *from.add(1)) = (Value::FORWARDED, moved);
                return moved;
            }
        }
    }

    /// Copies all that the copies so far reach.
    pub(super) fn finish(&mut self) {
        while self.unscanned_promoted < self.promoted.top || self.unscanned_survivors < self.survivors.top {
            self.unscanned_promoted = self.scan::<false>(self.unscanned_promoted);
            self.unscanned_survivors = self.scan::<true>(self.unscanned_survivors);
        }
    }

    #[inline(never)]
    fn scan<const YOUNG: bool>(&mut self, mut slot: *mut Value) -> *mut Value {
        // A local copy, which the compiler can keep in registers while the heap is written.
        let mut this = Collector {
            remembered: &mut *self.remembered,
            marks_of_thunks: self.marks_of_thunks.as_deref_mut(),
            ..*self
        };
        while slot < if YOUNG { this.survivors.top } else { this.promoted.top } {
            // SAFETY: the words below `top` are whole objects that `evacuate` has copied.
            unsafe {
                let word = *slot;
                if word.is_raw_header() {
                    slot = slot.add(word.length());
                } else if this.may_move(word) {
                    let moved = this.evacuate::<YOUNG>(word);
                    *slot = moved;
                    if !YOUNG && this.survivor_region.holds(moved) {
                        this.remembered.push(slot);
                    }
                }
                slot = slot.add(1);
            }
        }
        (self.survivors, self.promoted) = (this.survivors, this.promoted);
        slot
    }
}

#[cold]
#[inline(never)]
fn take_mark(marks: &mut Vec<Value>, word: &mut Value) {
    marks.push(std::mem::take(word));
}

#[inline(never)]
fn short_cut(thunk: Value, selectors: &Selectors, young: Region, old: Region) -> Value {
    Follower { selectors, moves: |word| young.holds(word) || old.holds(word) }.resolve(thunk, 0)
}

/// Fills a region with pointers to nowhere, so that a value that was no root fails at once.
pub(super) fn poison(region: Region) {
    // SAFETY: the region is part of a live mapping that has just been emptied.
    unsafe { std::slice::from_raw_parts_mut(region.first(), region.words()) }.fill(Value(Tag::Object as u64));
}
