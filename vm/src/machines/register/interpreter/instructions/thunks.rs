//! Entering and updating thunks.
//!
//! A thunk is entered with itself in slot 0. If it is shared, that slot and a return address become its
//! update marker, a frame of their own.

use super::{Slots, or_leave};
use crate::heap::{Tag, Value};
use crate::machines::register::cpu::{Cpu, Exit, Flow, MARKER_WORDS, ReturnPoint};
use crate::machines::register::interpreter::dispatch::Instruction;
use crate::machines::register::ir::Slot;

/// Evaluates the slot in place.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Evaluate {
    pub slot: Slot,
    pub point: ReturnPoint,
}

impl Instruction for Evaluate {
    const STOPS: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        or_leave!(cpu.evaluate(self.slot, &self.point));
        Flow::Next
    }
}

/// Returns the value of the slot.
#[derive(Clone, Copy)]
pub struct ReturnEvaluated(pub Slot);

impl Instruction for ReturnEvaluated {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        cpu.return_evaluated(cpu.get(self.0))
    }
}

/// The first instruction of a thunk: moves what it has captured to the first slots, as many as the list
/// is long, and leaves it empty so that it keeps nothing alive.
#[derive(Clone, Copy)]
pub struct Enter<const IS_SHARED: bool, L>(pub L);

impl<const IS_SHARED: bool, L: Slots> Instruction for Enter<IS_SHARED, L> {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let thunk = cpu.get(0);
        let is_on_marker = IS_SHARED && cpu.return_address() == cpu.context.stubs.update;
        if IS_SHARED && !is_on_marker {
            cpu.push_frame(cpu.context.stubs.update, MARKER_WORDS);
        }
        (0..self.0.slots().len()).for_each(|slot| cpu.set(slot as Slot, thunk.get(Tag::Thunk, slot + 1)));
        if is_on_marker {
            // Both would get one value. Pointing at the other keeps a loop through thunks in constant stack.
            std::hint::cold_path();
            let other = cpu.get_below(MARKER_WORDS, 0);
            thunk.set(Tag::Thunk, 0, cpu.context.stubs.alias);
            cpu.context.runtime.heap.write(thunk, Tag::Thunk, 1, other);
            return Flow::Next;
        }
        thunk.set(Tag::Thunk, 0, if IS_SHARED { Value::BLACK_HOLE } else { Value::SPENT });
        Flow::Next
    }
}

/// Where a marker's return address leads: overwrites the thunk in slot 0 with slot 1, and returns that.
#[derive(Clone, Copy)]
pub struct Update;

impl Instruction for Update {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let (thunk, value) = (cpu.get(0), cpu.get(1));
        cpu.context.runtime.heap.update(thunk, value);
        Flow::Return(value)
    }
}

/// Counts the steps up to the next branch. Only code that is loaded for counting has this and the next two.
#[derive(Clone, Copy)]
pub struct Count {
    pub steps: u32,
}

impl Instruction for Count {
    const STOPS: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        // The steps are added after the test, so a run that goes on counts them once, and gets on under any limit.
        if cpu.context.counting.steps > cpu.context.step_limit {
            return Flow::Stop(Exit::StepLimit);
        }
        cpu.context.counting.steps += u64::from(self.steps);
        Flow::Next
    }
}

/// Counts the [`Enter`] after it. A shared thunk looks for a marker, and pushes its own if there is none.
#[derive(Clone, Copy)]
pub struct CountEntry {
    pub is_shared: bool,
}

impl Instruction for CountEntry {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let is_on_marker = cpu.return_address() == cpu.context.stubs.update;
        let counting = &mut *cpu.context.counting;
        counting.steps += 1;
        counting.checks += u64::from(self.is_shared);
        counting.markers += u64::from(self.is_shared && !is_on_marker);
        Flow::Next
    }
}

/// Counts the [`Update`] after it.
#[derive(Clone, Copy)]
pub struct CountUpdate;

impl Instruction for CountUpdate {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        cpu.context.counting.steps += 1;
        cpu.context.counting.updates += 1;
        Flow::Next
    }
}

/// The code of a thunk that has none of its own: a black hole, or one that is spent or abandoned.
#[derive(Clone, Copy)]
pub struct Reenter;

impl Instruction for Reenter {
    const STOPS: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        cpu.reenter()
    }
}

/// The code of a thunk that [`Enter`] has pointed at another.
#[derive(Clone, Copy)]
pub struct EnterAlias;

impl Instruction for EnterAlias {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        cpu.return_evaluated(cpu.get(0).get(Tag::Thunk, 1))
    }
}
