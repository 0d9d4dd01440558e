//! What each of the program's definitions has cost.

use kvm_bytecode::{Code, TopLevel};

use super::Owners;
use super::paths::{Path, Paths};
use crate::heap::{Kind, Tag, Value};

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

/// What has been charged to one piece of code. For a thunk's, `reads` counts the updates that were read.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub steps: u64,
    pub allocated_bytes: u64,
    pub updates: u64,
    pub reads: u64,
}

impl From<Tally> for Costs {
    fn from(Tally { steps, allocated_bytes, updates, reads }: Tally) -> Costs {
        Costs { steps, allocated_bytes, updates, never_read: updates.saturating_sub(reads) }
    }
}

/// Names a tally by its offset in bytes, which is a small integer to the collector. An updated thunk has that of its code in its
/// second word, until it is read.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(transparent)]
pub struct Mark(usize);

impl Mark {
    /// The first tally takes what is not to be counted.
    pub const NONE: Mark = Mark(0);

    pub fn of(code: Code) -> Mark {
        Mark((code.index() + 1) * size_of::<Tally>())
    }

    pub fn code(self) -> Option<Code> {
        Some(Code(self.index().checked_sub(1)? as u32))
    }

    pub fn bytes(self) -> usize {
        self.0
    }

    fn index(self) -> usize {
        self.0 / size_of::<Tally>()
    }
}

/// Only the register machine reports frames, markers and reads. For the thesis's levels, the literal machine knows them.
pub struct Ledger {
    pub(super) tallies: Vec<Tally>,
    /// That of the latest code that has an owner, and the owner.
    pub(super) current: Mark,
    pub(super) definition: usize,
    pub paths: Paths<usize>,
    /// The height of each frame that has been seen, and the path that ends in it.
    frames: Vec<(usize, Path)>,
    /// Who has made the thunk of each marker on the stack.
    markers: Vec<(Mark, usize)>,
}

impl Ledger {
    /// For a module with so many pieces of code.
    pub(super) fn new(codes: usize, root: Code) -> Ledger {
        Ledger {
            tallies: vec![Tally::default(); codes + 1],
            current: Mark::of(root),
            definition: TopLevel::MAIN,
            paths: Paths::new(),
            frames: Vec::new(),
            markers: Vec::new(),
        }
    }

    fn path(&self) -> Path {
        self.frames.last().map_or(Path::default(), |&(_, path)| path)
    }

    pub(super) fn tally(&mut self, mark: Mark) -> &mut Tally {
        &mut self.tallies[mark.index()]
    }

    pub(super) fn charge(&mut self, steps: u64) {
        self.tally(self.current).steps += steps;
        self.paths.count(self.path(), steps);
    }

    /// The current definition runs in a frame at this height of the stack.
    pub fn at_height(&mut self, height: usize) {
        while self.frames.pop_if(|(above, _)| *above >= height).is_some() {}
        let path = self.paths.extended(self.path(), Some(self.definition).filter(|&it| it != TopLevel::MAIN));
        self.frames.push((height, path));
    }

    /// The thunk whose code is current pushes a marker.
    pub fn mark(&mut self) {
        self.markers.push((self.current, self.definition));
    }

    /// The marker on top is about to update its thunk.
    pub fn update(&mut self, thunk: Value) {
        (self.current, self.definition) = self.markers.pop().unwrap_or((self.current, self.definition));
        self.tally(self.current).updates += 1;
        thunk.set(Tag::Thunk, 1, Value::from_doubled(self.current.bytes() as i64));
    }

    /// The value of what may be a thunk is needed.
    pub fn read(&mut self, value: Value) {
        if value.has_tag(Tag::Thunk) && !value.word(0).is(Kind::SUSPENSION) {
            self.count_read(value.word(1));
            value.set(Tag::Thunk, 1, Value::ZERO);
        }
    }

    /// Counts a read of the updated thunk that had this second word.
    pub(super) fn count_read(&mut self, word: Value) {
        let tally =
            usize::try_from(word.bits()).ok().and_then(|bytes| self.tallies.get_mut(Mark(bytes).index()));
        tally.into_iter().for_each(|tally| tally.reads += 1);
    }

    /// Each piece of code that has cost anything.
    pub fn by_code(&self) -> impl Iterator<Item = (Code, Costs)> {
        let all = self.tallies[1..].iter().zip(0..).map(|(&tally, code)| (Code(code), tally.into()));
        all.filter(|(_, costs)| *costs != Costs::default())
    }

    /// For each of the [`TopLevel`] definitions.
    pub fn by_definition(&self, owners: &Owners) -> Vec<Costs> {
        let mut all = vec![Costs::default(); owners.definitions];
        for (code, costs) in self.by_code() {
            let sum = &mut all[owners.get(code).unwrap_or(TopLevel::MAIN)];
            sum.steps += costs.steps;
            sum.allocated_bytes += costs.allocated_bytes;
            sum.updates += costs.updates;
            sum.never_read += costs.never_read;
        }
        all
    }
}
