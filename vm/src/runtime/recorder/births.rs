//! Which code has made each object. Objects have no room to say so, so a table follows them as they move.

use std::ops::Range;

use kvm_bytecode::Code;
use rustc_hash::FxHashMap;

use crate::heap::{Collector, WORD};

#[derive(Default)]
pub struct Births {
    /// The addresses that have been handed out since the last collection.
    recent: Vec<(Range<usize>, Code)>,
    /// The address of each object that has survived it.
    survivors: Vec<(usize, Code)>,
}

impl Births {
    pub fn note(&mut self, addresses: Range<usize>, code: Code) {
        self.recent.push((addresses, code));
    }

    /// The collection must be one of the whole heap.
    pub fn after_copying(&mut self, collector: &Collector) {
        self.survivors.retain_mut(|(place, _)| collector.new_place(*place).map(|new| *place = new).is_some());
        for (addresses, code) in self.recent.drain(..) {
            self.survivors
                .extend(addresses.step_by(WORD).filter_map(|it| Some((collector.new_place(it)?, code))));
        }
    }

    pub fn by_place(&self) -> FxHashMap<usize, Code> {
        self.survivors.iter().copied().collect()
    }
}
