//! Follows a run of one of the fast machines, to say where its work and its memory go.
//!
//! Only code that is loaded for recording does anything for a [`Recorder`], so other runs pay nothing. An interpreter names each piece
//! of code as it comes to it, and what the counters and the nursery gain until the next is charged to that. Native code does the same
//! sums itself, through [`Meters`]. Code of the prelude that many definitions share has no *owner*, and works for whichever ran last.

pub mod anatomy;
mod births;
pub mod census;
pub mod ledger;
pub mod paths;

use kvm_bytecode::{Code, TopLevel, Verified};

use self::anatomy::Anatomy;
use self::births::Births;
use self::census::History;
use self::ledger::{Ledger, Mark, Tally};
use super::EngineKind;
use super::counters::Counting;
use crate::heap::{Allocator, Collector, Heap, Region, Roots, WORD};

/// For each piece of code, its place among the [`TopLevel`] definitions, if it has one.
pub struct Owners {
    places: Vec<Option<u32>>,
    definitions: usize,
}

impl Owners {
    pub fn of(module: &Verified, top_level: &TopLevel) -> Owners {
        let places =
            module.nodes.iter().map(|it| Some(top_level.owner(module, it.position)? as u32)).collect();
        Owners { places, definitions: top_level.definitions.len() }
    }

    pub fn get(&self, code: Code) -> Option<usize> {
        self.places[code.index()].map(|it| it as usize)
    }
}

/// Where native code records. It is good until the next exit.
#[derive(Clone, Copy, Default)]
#[cfg_attr(not(native_code), expect(dead_code, reason = "only native code reads it"))]
pub struct Meters {
    /// The address of the tallies, the mark of the last, and that of the current one.
    pub tallies: usize,
    pub last: usize,
    pub current: Mark,
    /// How far the [shadow](Recorder::shadow) of a word of the nursery is from that.
    pub shadow: usize,
}

pub struct Recorder {
    pub owners: Owners,
    /// The steps and the top of the nursery, as far as they have been charged.
    charged: (u64, usize),
    /// For native code, a word beside each of the nursery and one more. Before it may allocate, it puts a mark beside the top.
    shadow: Option<(Region, Vec<Mark>)>,
    pub ledger: Ledger,
    /// Only if the heap is to be described.
    pub heap: Option<(Births, History)>,
}

impl Recorder {
    /// With an anatomy it describes the heap, which must be measured.
    pub fn new(
        module: &Verified,
        owners: Owners,
        heap: &Heap,
        engine: EngineKind,
        anatomy: Option<Anatomy>,
    ) -> Recorder {
        let mut recorder = Recorder {
            owners,
            charged: (0, 0),
            shadow: (engine == EngineKind::Native).then(Default::default),
            ledger: Ledger::new(module.nodes.len(), module.root),
            heap: anatomy.map(|anatomy| (Births::default(), History::new(module, anatomy))),
        };
        recorder.follow_nursery(heap);
        recorder
    }

    fn follow_nursery(&mut self, heap: &Heap) {
        self.charged.1 = heap.nursery.top.addr();
        if let Some((region, marks)) = &mut self.shadow {
            *region = heap.nursery_region();
            marks.resize(region.words() + 1, Mark::NONE);
        }
    }

    pub fn meters(&mut self) -> Meters {
        let Some((region, marks)) = &mut self.shadow else { return Meters::default() };
        Meters {
            tallies: self.ledger.tallies.as_mut_ptr().expose_provenance(),
            last: (self.ledger.tallies.len() - 1) * size_of::<Tally>(),
            current: self.ledger.current,
            shadow: marks.as_mut_ptr().expose_provenance().wrapping_sub(region.start),
        }
    }

    pub fn take_back(&mut self, meters: Meters) {
        if self.shadow.is_some() {
            self.ledger.current = meters.current;
        }
    }

    /// Charges all that has been allocated since the last time.
    fn settle_nursery(&mut self, nursery: Allocator) {
        let (mut from, top) =
            (std::mem::replace(&mut self.charged.1, nursery.top.addr()), nursery.top.addr());
        let mut mark = self.ledger.current;
        let mut charge = |mark: Mark, from: usize, to: usize| {
            self.ledger.tally(mark).allocated_bytes += (to - from) as u64;
            if let (Some((births, _)), Some(code), true) = (&mut self.heap, mark.code(), from < to) {
                births.note(from..to, code);
            }
        };
        if let Some((region, marks)) = &mut self.shadow {
            let used = &mut marks[(from - region.start) / WORD..=(top - region.start) / WORD];
            for (place, next) in (from..).step_by(WORD).zip(used).filter(|(_, next)| **next != Mark::NONE) {
                let next = std::mem::take(next);
                if next != mark {
                    charge(mark, from, place);
                    (mark, from) = (next, place);
                }
            }
        }
        charge(mark, from, top);
    }

    /// Charges all that has happened since the last time.
    pub fn settle(&mut self, counting: &Counting, nursery: Allocator) {
        self.ledger.charge(counting.steps - std::mem::replace(&mut self.charged.0, counting.steps));
        self.settle_nursery(nursery);
    }

    /// Charges what is left at the end of the run. After native code, those are the steps of the printer.
    pub fn close(&mut self, counting: &Counting, nursery: Allocator, root: Code) {
        self.settle_nursery(nursery);
        if self.shadow.is_some() {
            (self.charged.0, self.ledger.current) =
                (self.ledger.by_code().map(|it| it.1.steps).sum(), Mark::of(root));
        }
        self.settle(counting, nursery);
    }

    /// An interpreter is about to run this code.
    pub fn visit(&mut self, code: Code, counting: &Counting, nursery: Allocator) {
        self.settle(counting, nursery);
        if let Some(owner) = self.owners.get(code) {
            (self.ledger.current, self.ledger.definition) = (Mark::of(code), owner);
        }
    }

    pub(super) fn before_collection(&mut self, heap: &Heap) {
        self.settle_nursery(heap.nursery);
    }

    pub(super) fn after_copying(&mut self, collector: &Collector) {
        if let Some((births, _)) = &mut self.heap {
            births.after_copying(collector);
        }
    }

    /// It is told the step, and whether the collection was made for a sample.
    pub(super) fn after_collection(
        &mut self,
        heap: &mut Heap,
        roots: &mut impl Roots,
        (step, is_sample): (u64, bool),
    ) {
        self.follow_nursery(heap);
        // The collector has read each thunk that was still in use, as it has put the value in its place.
        heap.marks_of_thunks
            .iter_mut()
            .flat_map(|marks| marks.drain(..))
            .for_each(|word| self.ledger.count_read(word));
        let bytes = (heap.statistics().live_words * WORD) as u64;
        if let Some((births, history)) = &mut self.heap
            && heap.has_seen_everything
            && (is_sample || history.is_new_peak(bytes))
        {
            history.take_census(step, heap.walk(), roots, &births.makers(), &self.owners);
        }
    }
}
