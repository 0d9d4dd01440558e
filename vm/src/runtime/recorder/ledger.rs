//! What each of the program's definitions has cost.

use kvm_bytecode::TopLevel;
use rustc_hash::FxHashMap;

use super::paths::{Path, Paths};
use crate::heap::{Collector, Region, Tag, Value};

/// What one definition has cost, with the prelude's work that it has asked for and the thunks that it has made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(default))]
#[non_exhaustive]
pub struct Costs {
    /// Steps of the machine.
    pub steps: u64,
    /// What it has allocated in the heap.
    pub allocated_bytes: u64,
    /// The updates of its thunks.
    pub updates: u64,
    /// Those after which nothing read the thunk. A perfect analysis would have saved them.
    pub never_read: u64,
}

/// Only the register machine reports frames, markers and reads. For the thesis's levels, the literal machine knows them.
pub struct Ledger {
    /// For each of the [`TopLevel`] definitions, and the one that is running.
    pub costs: Vec<Costs>,
    pub(super) current: usize,
    pub paths: Paths<usize>,
    /// The height of each frame that has been seen, and the path that ends in it.
    frames: Vec<(usize, Path)>,
    /// Who has made the thunk of each marker on the stack.
    markers: Vec<usize>,
    /// Who has made each thunk that has not been read since its update, by its address: the young ones, and the old.
    unread: [FxHashMap<usize, usize>; 2],
}

impl Ledger {
    pub(super) fn new(definitions: usize) -> Ledger {
        Ledger {
            costs: vec![Costs::default(); definitions],
            current: TopLevel::MAIN,
            paths: Paths::new(),
            frames: Vec::new(),
            markers: Vec::new(),
            unread: Default::default(),
        }
    }

    fn path(&self) -> Path {
        self.frames.last().map_or(Path::default(), |&(_, path)| path)
    }

    pub(super) fn charge(&mut self, steps: u64, allocated_bytes: u64) {
        self.costs[self.current].steps += steps;
        self.costs[self.current].allocated_bytes += allocated_bytes;
        self.paths.count(self.path(), steps);
    }

    /// The current definition runs in a frame at this height of the stack.
    pub fn at_height(&mut self, height: usize) {
        while self.frames.pop_if(|(above, _)| *above >= height).is_some() {}
        let path = self.paths.extended(self.path(), Some(self.current).filter(|&it| it != TopLevel::MAIN));
        self.frames.push((height, path));
    }

    /// The thunk whose code is current pushes a marker.
    pub fn mark(&mut self) {
        self.markers.push(self.current);
    }

    /// The marker on top is about to update its thunk. Until that is read, the update counts as never read.
    pub fn update(&mut self, thunk: Value, young: Region) {
        self.current = self.markers.pop().unwrap_or(self.current);
        self.costs[self.current].updates += 1;
        self.costs[self.current].never_read += 1;
        // The collector will leave its sign in this word, which a black hole has no use for.
        thunk.set(Tag::Thunk, 1, Value::ZERO);
        self.unread[usize::from(!young.holds(thunk))].insert(thunk.place(), self.current);
    }

    /// The value of what may be a thunk is needed.
    pub fn read(&mut self, value: Value) {
        if value.has_tag(Tag::Thunk)
            && let Some(maker) = self.unread.iter_mut().find_map(|thunks| thunks.remove(&value.place()))
        {
            self.costs[maker].never_read -= 1;
        }
    }

    /// The collector has read each thunk that was still in use, as it has put the value in its place.
    pub(super) fn after_copying(&mut self, collector: &Collector) {
        for thunks in &mut self.unread[..1 + usize::from(collector.is_major())] {
            for (thunk, maker) in thunks.drain() {
                self.costs[maker].never_read -= u64::from(collector.has_reached(thunk) == Some(true));
            }
        }
    }
}
