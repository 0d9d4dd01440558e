//! Visits the live objects without moving or changing any, to measure the heap or to describe it.

use std::ops::Range;

use super::selector::{Selectors, stands_for};
use super::{Region, Tag, Value, WORD, object_words};

/// What a machine holds. Its frames come from the newest to the oldest, each before its values.
#[derive(Clone, Copy)]
pub enum Root {
    /// So many words of stack, which wait at a place that the machine knows by this number.
    Frame { site: Option<u32>, words: usize },
    /// A word of that frame.
    Value { word: usize, value: Value },
}

/// The objects that have been visited. It must end before the machine goes on.
pub struct Walk<'h> {
    /// Each generation, with a bit for each of its words.
    seen: [(Region, Vec<u64>); 2],
    selectors: &'h Selectors,
}

impl<'h> Walk<'h> {
    pub(super) fn new(generations: [Region; 2], selectors: &'h Selectors) -> Self {
        Walk { seen: generations.map(|it| (it, vec![0; it.words().div_ceil(64)])), selectors }
    }

    /// The object that a collection would copy for the value, unless there is none or it has been visited.
    pub fn first_visit(&mut self, mut value: Value) -> Option<Value> {
        loop {
            value = Some(value.followed()).filter(|it| it.is_pointer())?;
            let (region, bits) = self.seen.iter_mut().find(|(region, _)| region.holds(value))?;
            let index = (value.place() - region.start) / WORD;
            let (word, bit) = (&mut bits[index / 64], 1 << (index % 64));
            if *word & bit != 0 {
                return None;
            }
            *word |= bit;
            match stands_for(self.selectors, value) {
                Some(field) => value = field,
                None => return Some(value),
            }
        }
    }

    /// Shows `visit` each object that the value reaches, and that has not been visited.
    pub fn all_from(&mut self, value: Value, visit: &mut impl FnMut(Value)) {
        let (mut pending, mut next) = (Vec::new(), self.first_visit(value));
        while let Some(object) = next {
            visit(object);
            pending.extend(object.parts().filter_map(|word| self.first_visit(object.word(word))));
            next = pending.pop();
        }
    }
}

/// These are for a pointer to anything but an evaluated thunk.
impl Value {
    /// Its address, which tells objects apart until the next collection.
    pub fn place(self) -> usize {
        self.address().addr()
    }

    /// The words that it takes.
    pub fn size(self) -> usize {
        if self.has_tag(Tag::Pair) { 2 } else { object_words(self.word(0).length()) }
    }

    /// Those of its words that hold values.
    pub fn parts(self) -> Range<usize> {
        match self.word(0) {
            _ if self.has_tag(Tag::Pair) => 0..2,
            header if header.is_raw_header() => 0..0,
            header => 1..1 + header.length(),
        }
    }
}
