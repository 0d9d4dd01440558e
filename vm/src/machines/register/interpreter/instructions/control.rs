//! Jumps, calls and returns.
//!
//! A callee finds its arguments from slot 0 on, and a closure after them.

use super::{Slots, Source};
use crate::heap::Value;
use crate::machines::register::apply;
use crate::machines::register::cpu::{Cpu, Exit, Flow, ReturnPoint, Target};
use crate::machines::register::handover::{Key, MAX_FIELDS};
use crate::machines::register::interpreter::dispatch::{Instruction, Retry};
use crate::machines::register::ir::Slot;

/// `to := from` for each pair at once, then go to the target. A tail call is such a jump too.
#[derive(Clone, Copy)]
pub struct Jump<const MAY_LOOP: bool, L> {
    pub target: Target,
    pub to: L,
    pub from: L,
}

impl<const MAY_LOOP: bool, L: Slots> Instruction for Jump<MAY_LOOP, L> {
    const STOPS: bool = MAY_LOOP;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        if let Some(exit) = cpu.check(MAY_LOOP, false) {
            return exit;
        }
        self.from.move_to(cpu, |place| self.to.slots()[place]);
        Flow::Go(self.target)
    }
}

/// Calls a known procedure.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Call<L> {
    pub target: Target,
    pub arguments: L,
    pub point: ReturnPoint,
}

impl<L: Slots> Instruction for Call<L> {
    const STOPS: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        if let Some(exit) = cpu.check(true, true) {
            return exit;
        }
        let frame = self.point.frame;
        self.arguments.move_to(cpu, |place| frame + place as Slot);
        cpu.push_frame(self.point.return_address(), frame);
        Flow::Go(self.target)
    }
}

/// Returns a value.
#[derive(Clone, Copy)]
pub struct Return<S>(pub S);

impl<S: Source> Instruction for Return<S> {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        Flow::Return(self.0.read(cpu))
    }
}

/// Applies the value in a slot. A function with exactly so many parameters is called at once.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Apply<const IS_TAIL: bool, L> {
    pub origin: Value,
    pub function: Slot,
    pub arguments: L,
    pub point: ReturnPoint,
}

impl<const IS_TAIL: bool, L: Slots> Instruction for Apply<IS_TAIL, L> {
    const STOPS: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        if let Some(exit) = cpu.check(true, !IS_TAIL) {
            return exit;
        }
        let (function, count) = (cpu.get(self.function), self.arguments.slots().len() as u32);
        let frame = if IS_TAIL { 0 } else { self.point.frame };
        self.arguments.move_to(cpu, |place| frame + place as Slot);
        if !IS_TAIL {
            cpu.push_frame(self.point.return_address(), frame);
        }
        apply::call(cpu, function, count, self.origin)
    }
}

/// The [general application](apply::apply), of which there is one for each number of arguments.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Invoke {
    /// Returns here with a new function for the arguments.
    pub retry: Retry,
    pub count: u32,
}

impl Instruction for Invoke {
    const RETRIES: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        apply::apply(cpu, self.count)
    }
}

/// Where the return address of a stack barrier leads.
#[derive(Clone, Copy)]
pub struct Barrier;

impl Instruction for Barrier {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        cpu.pass_barrier()
    }
}

/// Hands over to the machine: with the result of the whole if `IS_DONE`, and else with a stack to thaw.
#[derive(Clone, Copy)]
pub struct Leave<const IS_DONE: bool>;

impl<const IS_DONE: bool> Instruction for Leave<IS_DONE> {
    const STOPS: bool = true;

    #[inline(always)]
    fn execute(&self, _: &mut Cpu) -> Flow {
        Flow::Stop(if IS_DONE { Exit::Done } else { Exit::Resume })
    }
}

/// [Hands over](crate::machines::register::handover) the fields if the caller accepts them, and else goes on.
#[derive(Clone, Copy)]
pub struct Offer<L> {
    pub key: Key,
    pub fields: L,
}

impl<L: Slots> Instruction for Offer<L> {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        if cpu.return_address().return_point().accepts != self.key {
            return Flow::Next;
        }
        for (place, &slot) in (0..MAX_FIELDS).zip(self.fields.slots()) {
            cpu.context.handed[place] = cpu.get(slot);
        }
        Flow::Return(Value::HANDED_OVER)
    }
}

/// If the fields of a result have been handed over, takes them and skips the instruction that would match it.
#[derive(Clone, Copy)]
pub struct Accept<L> {
    pub result: Slot,
    pub fields: L,
    /// The words of that instruction.
    pub skipped: usize,
}

impl<L: Slots> Instruction for Accept<L> {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        if cpu.get(self.result) != Value::HANDED_OVER {
            return Flow::Next;
        }
        for (place, &slot) in (0..MAX_FIELDS).zip(self.fields.slots()) {
            cpu.set(slot, cpu.context.handed[place]);
        }
        Flow::branch(Target(cpu.pc.after::<Self>().0.wrapping_add(self.skipped)))
    }
}
