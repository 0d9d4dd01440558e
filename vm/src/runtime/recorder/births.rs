//! Which code has made each object. Objects have no room to say so, so a table follows them as they move.

use std::ops::Range;

use kvm_bytecode::Code;
use rustc_hash::FxHashMap;

use crate::heap::{Collector, Value, WORD};

#[derive(Default)]
pub struct Births {
    /// The addresses that have been handed out since the last collection.
    recent: Vec<(Range<usize>, Code)>,
    /// The address of each object that has survived it, in the young generation and in the old.
    young: Vec<(usize, Code)>,
    old: Vec<(usize, Code)>,
}

/// Who has made the object at each address, just after a collection.
pub struct Makers {
    /// Objects lie close together, so a table for each page takes far less time than an entry for each object.
    pages: FxHashMap<usize, Box<[Option<Code>; PAGE_WORDS]>>,
}

const PAGE_WORDS: usize = 512;

fn page_and_word(place: usize) -> (usize, usize) {
    (place / WORD / PAGE_WORDS, place / WORD % PAGE_WORDS)
}

impl Births {
    pub fn note(&mut self, addresses: Range<usize>, code: Code) {
        match self.recent.last_mut() {
            Some((earlier, same)) if *same == code && earlier.end == addresses.start => {
                earlier.end = addresses.end
            }
            _ => self.recent.push((addresses, code)),
        }
    }

    pub fn after_copying(&mut self, collector: &Collector) {
        let old = if collector.is_major() { std::mem::take(&mut self.old) } else { Vec::new() };
        let young = std::mem::take(&mut self.young);
        let mut follow = |place: usize, code: Code| {
            if let Some(new) = collector.new_place(place) {
                if collector.stays_young(new) { &mut self.young } else { &mut self.old }.push((new, code));
            }
        };
        old.into_iter().chain(young).for_each(|(place, code)| follow(place, code));
        for (addresses, code) in self.recent.drain(..) {
            addresses.step_by(WORD).for_each(|place| follow(place, code));
        }
    }

    pub fn makers(&self) -> Makers {
        let mut pages = FxHashMap::default();
        for &(place, code) in self.old.iter().chain(&self.young) {
            let (page, word) = page_and_word(place);
            pages.entry(page).or_insert_with(|| Box::new([None; PAGE_WORDS]))[word] = Some(code);
        }
        Makers { pages }
    }
}

impl Makers {
    pub fn of(&self, object: Value) -> Option<Code> {
        let (page, word) = page_and_word(object.place());
        self.pages.get(&page)?[word]
    }
}
