//! Follows a run of one of the fast machines, to say where its work and its memory go.
//!
//! Only code that is loaded for recording calls a [`Recorder`], so other runs pay nothing. It names each piece of
//! code as it comes to it. What the counters and the nursery gain until the next is charged to the program's own
//! definition that the code belongs to. Code of the prelude that many share belongs to whichever ran last.

pub mod anatomy;
mod births;
pub mod census;
pub mod ledger;
pub mod paths;

use kvm_bytecode::{Code, TopLevel, Verified};

use self::anatomy::Anatomy;
use self::births::Births;
use self::census::History;
use self::ledger::Ledger;
use super::counters::Counting;
use crate::heap::{Allocator, Collector, Heap, Roots, WORD};

/// For each piece of code, its place among the [`TopLevel`] definitions, if it has one.
pub struct Owners(Vec<Option<u32>>);

impl Owners {
    pub fn of(module: &Verified, top_level: &TopLevel) -> Owners {
        Owners(module.nodes.iter().map(|it| Some(top_level.owner(module, it.position)? as u32)).collect())
    }

    pub fn get(&self, code: Code) -> Option<usize> {
        self.0[code.index()].map(|it| it as usize)
    }
}

pub struct Recorder {
    owners: Owners,
    /// The latest code that has an owner.
    current: Code,
    /// The counters and the top of the nursery, as far as they have been charged.
    charged: (Counting, usize),
    pub ledger: Ledger,
    /// Only if the heap is to be described.
    pub heap: Option<(Births, History)>,
}

impl Recorder {
    /// With an anatomy it describes the heap, which must be collected whole each time.
    pub fn new(module: &Verified, heap: &Heap, anatomy: Option<Anatomy>) -> Recorder {
        let top_level = TopLevel::of(module);
        Recorder {
            owners: Owners::of(module, &top_level),
            current: module.root,
            charged: (Counting::default(), heap.nursery.top.addr()),
            ledger: Ledger::new(top_level.definitions.len()),
            heap: anatomy.map(|anatomy| (Births::default(), History::new(module, anatomy))),
        }
    }

    /// Charges all that has happened since the last time.
    pub fn settle(&mut self, counting: &Counting, nursery: Allocator) {
        let (before, from) = std::mem::replace(&mut self.charged, (*counting, nursery.top.addr()));
        let allocated = from..nursery.top.addr();
        self.ledger.charge(counting.steps - before.steps, allocated.len() as u64);
        if let Some((births, _)) = self.heap.as_mut().filter(|_| !allocated.is_empty()) {
            births.note(allocated, self.current);
        }
    }

    /// The machine is about to run this code.
    pub fn visit(&mut self, code: Code, counting: &Counting, nursery: Allocator) {
        self.settle(counting, nursery);
        if let Some(owner) = self.owners.get(code) {
            (self.current, self.ledger.current) = (code, owner);
        }
    }

    pub(super) fn before_collection(&mut self, heap: &Heap) {
        self.settle(&self.charged.0.clone(), heap.nursery);
    }

    pub(super) fn after_copying(&mut self, collector: &Collector) {
        self.ledger.after_copying(collector);
        if let Some((births, _)) = &mut self.heap {
            births.after_copying(collector);
        }
    }

    pub(super) fn after_collection(&mut self, heap: &Heap, roots: &mut impl Roots) {
        self.charged.1 = heap.nursery.top.addr();
        let (step, bytes) = (self.charged.0.steps, (heap.statistics().live_words * WORD) as u64);
        if let Some((births, history)) = self.heap.as_mut().filter(|(_, history)| history.is_due(step, bytes))
        {
            history.take_census(step, heap.walk(), roots, &births.by_place(), &self.owners);
        }
    }
}
