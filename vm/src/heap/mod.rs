//! The heap: two generations, both collected by copying.
//!
//! ```text
//! young:  [ survivors │ nursery │ survivors ]        old:  [ promoted objects →          ]
//! ```
//!
//! Objects are born in a nursery that fits the cache. A minor collection moves those that the old
//! generation or the deep stack reach into the old generation, and the rest into one survivor space, for
//! one more round. Without that round the end of a stream would be promoted, and its update would keep
//! every later cell alive. A major collection copies everything into a new old space, and the next is due
//! when that has grown by a factor, so its cost is constant for each word promoted.

mod collector;
mod gauge;
mod object;
pub mod selector;
mod space;
mod string;
pub mod system;
mod value;
mod walk;

use std::sync::Arc;
use std::time::Duration;

use kvm_platform::Instant;

pub use collector::Collector;
use gauge::Gauge;
pub use object::{Allocator, object_words};
use selector::Selectors;
pub use space::{Region, Space, StaticArea, WORD};
pub use string::{Joining, Part, Text, string_words};
#[cfg(native_code)]
pub use string::{SHORT_STRING_WORDS, long_string};
#[cfg(native_code)]
pub use value::{FLOAT_BIAS, FLOAT_ROTATION, FLOAT_TAG};
pub use value::{Kind, Shortcut, Tag, Value};
pub use walk::{Root, Walk};

use crate::fault::Failure;

const NURSERY_WORDS: usize = (1 << 20) / WORD;
const SURVIVOR_WORDS: usize = NURSERY_WORDS / 32;

/// A program may copy much although little stays alive, as when it builds a table, drops it, and builds the next. The nursery is then
/// *roomy*, so that more dies in it. That would not pay where the data lasts, as the usual one fits in a processor's cache.
const ROOMY_WORDS: usize = 8 * NURSERY_WORDS;
/// The share of what is allocated that must be copied for the nursery to become roomy, and for it to stay so.
const MUCH_COPIED: f32 = 1.0 / 12.0;
const LITTLE_COPIED: f32 = 1.0 / 200.0;

/// The old generation may grow to this many times its live data before the next major collection.
const GROWTH: usize = 3;

/// With less live data than this, collecting all of it is cheaper than a minor collection that trusts the old generation: one
/// dead old cell of a stream would keep every young cell after it.
const FEW_WORDS: usize = NURSERY_WORDS / 16;
/// Likewise with a roomy nursery, which stays so only with less live data than this.
const FEW_WORDS_IF_ROOMY: usize = 3 * NURSERY_WORDS;

/// An emptied old space with no more than this in use is always kept for the next major collection.
const SPARE_WORDS: usize = (8 << 20) / WORD;

/// A higher limit means this one: more than any machine has, or with addresses of 32 bits, what leaves room to copy. Sums and small
/// multiples of sizes within it cannot overflow, and each fits in a header.
pub const MAX_BYTES: usize = 1 << if usize::BITS == 64 { 56 } else { usize::BITS - 3 };

/// The values that a machine holds outside the heap.
pub trait Roots {
    /// [Promotes](Collector::promote) those that are unlikely to change soon.
    fn promote_settled(&mut self, collector: &mut Collector);
    /// [Keeps](Collector::keep) the others.
    fn keep_recent(&mut self, collector: &mut Collector);
    /// The memory that they take, which counts against the limit.
    fn words(&self) -> usize;
    /// Shows them all, and changes none.
    fn list(&mut self, visit: &mut dyn FnMut(Root));
    /// Is told when all is copied, while the emptied spaces still say where each object has gone.
    fn after_copying(&mut self, _: &Collector) {}
}

#[derive(Clone, Copy, Debug, Default)]
pub struct HeapStatistics {
    pub allocated_words: u64,
    /// The most that a collection of the whole heap or the gauge has found alive, roots included.
    pub max_live_words: usize,
    /// What the latest collection of the whole heap has found.
    pub live_words: usize,
    pub collections: u64,
    pub time: Duration,
}

#[derive(Clone, Copy, Default)]
pub struct UpdateCounts {
    pub copies: u64,
    pub in_place: u64,
}

/// How often to collect.
#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    Usual,
    /// As usual, and with a [`gauge`].
    Gauged,
    /// The whole heap, each time that it may have grown by half, or by an eighth on the way to a new peak. The nursery starts small.
    Measuring,
    EveryAllocation,
}

pub struct Heap {
    /// The free part of the nursery.
    pub nursery: Allocator,
    pub array_updates: UpdateCounts,
    /// Those of the sets and maps of H.
    pub set_updates: UpdateCounts,
    /// How many marks such trees have been given.
    pub tree_marks: i64,
    /// The words of the nursery until the next collection. With a gauge, the machine is given less at a time.
    nursery_words: usize,
    is_roomy: bool,
    /// What the last few collections have copied, over what was allocated between them.
    copied_share: f32,
    gauge: Option<Gauge>,
    young: Space,
    /// Whether the live survivors are those below the nursery.
    survivors_are_below: bool,
    old: Space,
    old_words: usize,
    spare: Option<Space>,
    /// The size of the old generation at which the next collection is a major one.
    threshold: usize,
    /// Words of the old generation that may point into the young one.
    remembered: Vec<*mut Value>,
    selectors: Arc<Selectors>,
    limit_words: usize,
    pace: Pace,
    /// Whether the last collection has raised the peak by more than a little.
    is_rising: bool,
    /// Whether the last call of [`collect`](Self::collect) has measured the live data.
    pub has_seen_everything: bool,
    /// If there is this list, each collection moves to it the second word of every updated thunk that it finds in use.
    pub marks_of_thunks: Option<Vec<Value>>,
    statistics: HeapStatistics,
}

// SAFETY: the heap's pointers point only into the mappings that it owns.
#[allow(unsafe_code)]
unsafe impl Send for Heap {}

impl Heap {
    pub fn new(limit_bytes: usize, pace: Pace, selectors: Arc<Selectors>) -> Result<Heap, Failure> {
        let young = Space::new(NURSERY_WORDS + 2 * SURVIVOR_WORDS)?;
        let mut heap = Heap {
            nursery: young.region.allocator(),
            array_updates: UpdateCounts::default(),
            set_updates: UpdateCounts::default(),
            tree_marks: 0,
            nursery_words: 0,
            is_roomy: false,
            copied_share: 0.0,
            gauge: (pace == Pace::Gauged).then(Gauge::default),
            young,
            survivors_are_below: true,
            old: Space::new(3 * NURSERY_WORDS)?,
            old_words: 0,
            spare: None,
            threshold: 0,
            remembered: Vec::new(),
            selectors,
            limit_words: limit_bytes.min(MAX_BYTES) / WORD,
            pace,
            is_rising: false,
            has_seen_everything: false,
            marks_of_thunks: None,
            statistics: HeapStatistics::default(),
        };
        heap.reset_nursery(0);
        Ok(heap)
    }

    pub fn statistics(&self) -> HeapStatistics {
        let unswept = self.nursery_region().used_by(self.nursery) as u64;
        HeapStatistics {
            allocated_words: self.statistics.allocated_words.wrapping_add(unswept),
            ..self.statistics
        }
    }

    pub fn reset_statistics(&mut self) {
        (self.array_updates, self.set_updates) = Default::default();
        let unswept = self.nursery_region().used_by(self.nursery) as u64;
        self.statistics =
            HeapStatistics { allocated_words: unswept.wrapping_neg(), ..HeapStatistics::default() };
    }

    pub fn pace(&self) -> Pace {
        self.pace
    }

    pub fn walk(&self) -> Walk<'_> {
        Walk::new([self.young.region, self.old.region.part(0, self.old_words)], &self.selectors)
    }

    /// Takes the selectors of code that has been extended.
    pub fn set_selectors(&mut self, selectors: Arc<Selectors>) {
        self.selectors = selectors;
    }

    pub fn limit_words(&self) -> usize {
        self.limit_words
    }

    /// What the limit leaves for roots, as far as the last collection knows.
    pub fn words_for_roots(&self) -> usize {
        self.limit_words.saturating_sub(self.old_words)
    }

    pub fn exhausted(&self) -> Failure {
        Failure::HeapLimit { bytes: self.limit_words * WORD }
    }

    /// Overwrites a thunk with its value.
    #[inline(always)]
    pub fn update(&mut self, thunk: Value, value: Value) {
        self.write(thunk, Tag::Thunk, 0, value);
    }

    /// Writes a word of an object of any age. This is the write barrier.
    #[inline(always)]
    pub fn write(&mut self, object: Value, tag: Tag, index: usize, value: Value) {
        object.set(tag, index, value);
        if !self.young.region.holds(object) && value.is_pointer() {
            self.remember(object.slot(tag, index));
        }
    }

    /// Whether so much has been written that it is time to collect, even if nothing has been allocated.
    pub fn remembers_much(&self) -> bool {
        self.remembered.len() > NURSERY_WORDS
    }

    /// The objects whose words may be written with no barrier.
    pub fn young(&self) -> Region {
        self.young.region
    }

    /// Notes a word of an old object that has been written.
    #[cold]
    #[inline(never)]
    pub fn remember(&mut self, slot: *mut Value) {
        self.remembered.push(slot);
    }

    pub fn nursery_region(&self) -> Region {
        self.young.region.part(SURVIVOR_WORDS, self.young.region.words() - 2 * SURVIVOR_WORDS)
    }

    /// A small limit gets a small nursery, so that it is noticed.
    fn usual_nursery_words(&self) -> usize {
        let usual = if self.is_roomy { ROOMY_WORDS } else { NURSERY_WORDS };
        let wanted = match self.pace {
            Pace::Usual | Pace::Gauged => usual,
            Pace::Measuring => {
                let by_age = (self.statistics.allocated_words / 256).min(usual as u64) as usize;
                self.unmeasured_words().max(by_age).clamp(NURSERY_WORDS / 128, usual)
            }
            Pace::EveryAllocation => 0,
        };
        wanted.min(self.limit_words / 4)
    }

    /// How much the live data may grow before it is measured again.
    fn unmeasured_words(&self) -> usize {
        self.statistics.live_words / if self.is_rising { 8 } else { 2 }
    }

    /// Whether a run that measures is to collect the whole heap. It is if that is cheap, or else if enough may have survived.
    fn is_measuring_due(&self, outside: usize) -> bool {
        let live = self.statistics.live_words;
        live < FEW_WORDS || self.old_words + outside > live + self.unmeasured_words()
    }

    fn note_copied(&mut self, copied: usize, allocated: usize) {
        /// The latest collection counts for so much of the average.
        const WEIGHT: f32 = 1.0 / 16.0;
        self.copied_share +=
            WEIGHT * ((copied as f32 / allocated.max(1) as f32).min(0.5) - self.copied_share);
        let least = if self.is_roomy { LITTLE_COPIED } else { MUCH_COPIED };
        // Data that only grows looks the same for a while, so there must have been time for it to die.
        let has_died = self.statistics.allocated_words > 4 * ROOMY_WORDS as u64;
        self.is_roomy =
            self.copied_share > least && has_died && self.statistics.max_live_words < FEW_WORDS_IF_ROOMY;
    }

    fn reset_nursery(&mut self, needed: usize) {
        let region = self.nursery_region();
        self.nursery_words = region.words().min(needed + self.usual_nursery_words());
        self.nursery = region.part(0, self.nursery_words).allocator();
    }

    /// Collects, and leaves room for `needed` words in the nursery.
    pub fn collect(
        &mut self,
        roots: &mut impl Roots,
        needed: usize,
        must_be_major: bool,
    ) -> Result<(), Failure> {
        self.has_seen_everything = false;
        if needed > MAX_BYTES / WORD {
            return Err(self.exhausted());
        }
        if must_be_major || self.remembers_much() || !self.has_another_slice(needed) {
            let start = Instant::now();
            let outcome = self.collect_untimed(roots, needed, must_be_major);
            self.statistics.time += start.elapsed();
            outcome?;
        }
        self.gauge(roots, needed, 0);
        Ok(())
    }

    fn collect_untimed(
        &mut self,
        roots: &mut impl Roots,
        needed: usize,
        must_be_major: bool,
    ) -> Result<(), Failure> {
        let used = self.nursery_region().used_by(self.nursery);
        let outside = roots.words().saturating_add(needed);
        let may_promote = used + SURVIVOR_WORDS;
        let is_major = must_be_major
            || self.pace == Pace::Measuring && self.is_measuring_due(outside)
            || self.old_words > self.threshold
            || self.pace != Pace::EveryAllocation
                && !self.remembered.is_empty()
                && self.statistics.live_words < if self.is_roomy { FEW_WORDS_IF_ROOMY } else { FEW_WORDS }
            || self.old_words + may_promote > self.old.region.words()
            || self.old_words + outside > self.limit_words + self.limit_words / 8
            || self.pace == Pace::EveryAllocation && self.statistics.collections.is_multiple_of(7);
        // The nursery grows for an object that is too large for it, and shrinks again later.
        let fitting = needed.max(NURSERY_WORDS).max(self.usual_nursery_words());
        let capacity = self.nursery_region().words();
        let must_resize = capacity < fitting || is_major && capacity / 2 > fitting;
        let sees_everything = is_major || self.old_words == 0;
        self.has_seen_everything = sees_everything;

        let old_before = self.old_words;
        let survivor_words =
            self.copy(roots, is_major.then_some(self.old_words + may_promote), !must_resize)?;
        if let Some(gauge) = &mut self.gauge {
            gauge.old_words =
                if is_major { self.old_words } else { gauge.old_words + self.old_words - old_before };
            (gauge.heap_words, gauge.nursery_words) = (gauge.old_words + survivor_words, 0);
        }
        self.note_copied(self.old_words - if is_major { 0 } else { old_before } + survivor_words, used);
        self.statistics.collections += 1;
        self.statistics.allocated_words = self.statistics.allocated_words.wrapping_add(used as u64);
        if self.pace == Pace::EveryAllocation {
            collector::poison(self.nursery_region().part(0, used));
        }
        self.reset_nursery(needed);

        if sees_everything {
            let live = self.old_words + survivor_words + roots.words();
            self.is_rising = live - live / 64 > self.statistics.max_live_words;
            self.statistics.live_words = live;
            self.statistics.max_live_words = self.statistics.max_live_words.max(live);
            // A deep stack is scanned by every major collection, so it must pay for more time between them.
            let generous = self.old_words + (GROWTH - 1) * live + self.usual_nursery_words();
            self.threshold =
                generous.min(self.limit_words.saturating_sub(roots.words()).max(self.old_words + live / 8));
            if live.saturating_add(needed) > self.limit_words {
                return Err(self.exhausted());
            }
        }
        if must_resize {
            self.young =
                Space::new(fitting + fitting / 4 * usize::from(needed > NURSERY_WORDS) + 2 * SURVIVOR_WORDS)?;
            self.reset_nursery(needed);
        }
        Ok(())
    }

    /// Copies what is alive; gives the words that stay young. A major collection has a bound on the live data.
    fn copy(
        &mut self,
        roots: &mut impl Roots,
        major_bound: Option<usize>,
        may_age: bool,
    ) -> Result<usize, Failure> {
        let mut emptied = None;
        if let Some(bound) = major_bound {
            let words = (GROWTH * (bound + roots.words())).min(bound.max(self.limit_words) + bound / 8)
                + 3 * NURSERY_WORDS;
            let mut space = self.spare.take().map_or_else(|| Space::new(words), Ok)?;
            space.grow(words, 0)?;
            emptied = Some((std::mem::replace(&mut self.old, space), std::mem::take(&mut self.old_words)));
            self.remembered.clear();
        }
        let (all, nursery) = (self.young.region, self.nursery_region());
        let rest = all.words() - SURVIVOR_WORDS;
        let (young, free) = if self.survivors_are_below {
            (all.part(0, rest), rest)
        } else {
            (all.part(SURVIVOR_WORDS, rest), 0)
        };
        self.survivors_are_below ^= true;
        let survivor_region = all.part(free, if may_age { SURVIVOR_WORDS } else { 0 });
        let promoted =
            self.old.region.part(self.old_words, self.old.region.words() - self.old_words).allocator();
        let mut collector = Collector {
            young,
            old: emptied.as_ref().map_or(Region::default(), |(space, _)| space.region),
            nursery,
            survivor_region,
            survivors: survivor_region.allocator(),
            promoted,
            unscanned_survivors: survivor_region.first(),
            unscanned_promoted: promoted.top,
            remembered: &mut self.remembered,
            selectors: &self.selectors,
            marks_of_thunks: self.marks_of_thunks.as_mut(),
        };
        collector.promote_remembered();
        roots.promote_settled(&mut collector);
        collector.finish();
        roots.keep_recent(&mut collector);
        collector.finish();
        roots.after_copying(&collector);
        self.old_words = self.old.region.used_by(collector.promoted);
        let survivor_words = survivor_region.used_by(collector.survivors);
        if let Some((space, words)) = emptied {
            if self.pace == Pace::EveryAllocation {
                collector::poison(space.region.part(0, words));
            }
            // A space far larger than the live data needs goes back to the system.
            self.spare = (words <= SPARE_WORDS + 2 * GROWTH * self.old_words).then_some(space);
        }
        Ok(survivor_words)
    }
}
