//! Counting, as an observer that an interpreter is compiled with or without.

use std::time::Duration;

/// What a run has done.
///
/// A lazy machine postpones a computation in a heap cell. When the value is needed, it pushes a *marker* for the cell on its stack, and
/// computes. A value that then finds the marker on top *updates* the cell, so that the work is not done again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(default))]
#[non_exhaustive]
pub struct Counters {
    /// How often the machine has looked for markers on top of its stack.
    pub checks: u64,
    /// Markers popped, each overwriting its cell.
    pub updates: u64,
    /// Markers pushed.
    pub markers: u64,
    /// Transitions of the machine.
    pub steps: u64,
    /// All that was allocated in the heap.
    pub allocated_bytes: u64,
    /// The peak of live heap and stack; 0 if the run was too short to measure it. In a run that counts, a true peak above
    /// 1 MB is at most 1.5 times this.
    pub max_live_bytes: u64,
    /// What the latest collection of the whole heap has found.
    pub live_bytes: u64,
    /// How often the collector has run, be it on new objects only or on the whole heap.
    pub collections: u64,
    /// The `update`s that have copied their array.
    pub array_copies: u64,
    /// Those that have overwritten it.
    pub array_updates_in_place: u64,
    /// In a program in H, the updates of sets and maps that have left the old one as it was.
    pub set_copies: u64,
    /// Those that have overwritten it.
    pub set_updates_in_place: u64,
    /// In a program in H, the parameters that global variables replace.
    pub globalized_parameters: u64,
    /// In a program in H, the arguments that were put in a closure or an environment.
    pub bindings: u64,
    /// In a program in H, the most that stack, environment and dump have taken at a call.
    pub max_stack_bytes: u64,
    /// The time of the run, collections included.
    pub run_time: Duration,
    /// The time spent collecting.
    pub gc_time: Duration,
    /// The engine that did the work, if there has been any. The crate `kvm` calls its type `Engine`.
    pub engine: Option<super::EngineKind>,
}

/// What some transitions of the literal machine add to the counters.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub steps: u8,
    pub checks: u8,
    /// Markers that a value would pop as soon as they were pushed, and that are therefore never pushed.
    pub idle_markers: u8,
}

impl Cost {
    pub const FREE: Cost = Cost::steps(0);
    /// A transition that checks for markers.
    pub const CHECK: Cost = Cost { checks: 1, ..Cost::steps(1) };
    pub const IDLE_MARKER: Cost = Cost { idle_markers: 1, ..Cost::FREE };

    pub const fn steps(steps: u8) -> Cost {
        Cost { steps, checks: 0, idle_markers: 0 }
    }
}

impl std::ops::Add for Cost {
    type Output = Cost;

    fn add(self, other: Cost) -> Cost {
        Cost {
            steps: self.steps + other.steps,
            checks: self.checks + other.checks,
            idle_markers: self.idle_markers + other.idle_markers,
        }
    }
}

/// Is told what an interpreter does.
pub trait Observer: Send {
    /// Whether each operation is shown to the runtime's [recorder](super::recorder).
    const RECORDS: bool = false;

    /// The counts so far.
    fn counting(&self) -> Counting {
        Counting::default()
    }

    fn set_counting(&mut self, _counting: Counting) {}

    #[inline(always)]
    fn charge(&mut self, _cost: impl FnOnce() -> Cost) {}

    #[inline(always)]
    fn marker_pushed(&mut self) {}

    #[inline(always)]
    fn marker_popped(&mut self) {}

    /// Has [`is_due`](Self::is_due) hold after so many steps, if the limit does not come first.
    fn pause_after(&mut self, _steps: u64) {}

    /// Whether the machine must stop, for the limit or for a pause.
    #[inline(always)]
    fn is_due(&self) -> bool {
        false
    }
}

/// Compiles to nothing.
pub struct Unobserved;

impl Observer for Unobserved {}

#[derive(Clone, Copy, Default)]
pub struct Counting {
    pub checks: u64,
    pub updates: u64,
    pub markers: u64,
    pub steps: u64,
    pub globalized_parameters: u64,
    pub bindings: u64,
    pub max_stack_words: u64,
    /// The steps before the present run or call, which do not count against its limit.
    pub earlier_steps: u64,
    pub max_steps: Option<u64>,
}

/// Counts, and may record as well.
#[derive(Default)]
pub struct Counter<const RECORDS: bool> {
    counting: Counting,
    due_after: u64,
}

impl Counting {
    /// The most that the count of steps may be.
    pub fn last_step(&self) -> u64 {
        self.max_steps.map_or(u64::MAX, |steps| steps.saturating_add(self.earlier_steps))
    }

    /// The step limit, once it is exceeded.
    #[inline(always)]
    pub fn exceeded_limit(&self) -> Option<u64> {
        self.max_steps.filter(|&limit| self.steps - self.earlier_steps > limit)
    }
}

impl<const RECORDS: bool> Observer for Counter<RECORDS> {
    const RECORDS: bool = RECORDS;

    fn counting(&self) -> Counting {
        self.counting
    }

    fn set_counting(&mut self, counting: Counting) {
        self.counting = counting;
    }

    #[inline(always)]
    fn charge(&mut self, cost: impl FnOnce() -> Cost) {
        let cost = cost();
        self.counting.steps += u64::from(cost.steps);
        self.counting.checks += u64::from(cost.checks);
        self.counting.markers += u64::from(cost.idle_markers);
        self.counting.updates += u64::from(cost.idle_markers);
    }

    #[inline(always)]
    fn marker_pushed(&mut self) {
        self.counting.markers += 1;
    }

    #[inline(always)]
    fn marker_popped(&mut self) {
        self.counting.updates += 1;
    }

    fn pause_after(&mut self, steps: u64) {
        self.due_after = steps.min(self.counting.last_step());
    }

    #[inline(always)]
    fn is_due(&self) -> bool {
        self.counting.steps > self.due_after
    }
}
