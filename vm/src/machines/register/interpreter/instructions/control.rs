//! Jumps, calls and returns.
//!
//! A callee finds its arguments from slot 0 on, and a closure after them. The caller of an unknown function
//! puts its own position in the slot after that, for the error if it is no function.

use super::{Slots, Source, or_leave};
use crate::heap::{Kind, Tag, Value, object_words};
use crate::machines::register::cpu::{Cpu, Exit, Flow, Instruction, Retry, ReturnPoint, Target};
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
        cpu.return_value(self.0.read(cpu))
    }
}

/// Applies whatever is in a slot. A function with exactly so many parameters is called at once.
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
        let (function, count) = (cpu.get(self.function).followed(), self.arguments.slots().len() as u32);
        let frame = if IS_TAIL { 0 } else { self.point.frame };
        self.arguments.move_to(cpu, |place| frame + place as Slot);
        if !IS_TAIL {
            cpu.push_frame(self.point.return_address(), frame);
        }
        invoke(cpu, function, count, self.origin)
    }
}

/// Goes to the function if it takes exactly the arguments that are in place, and to [`Invoke`] otherwise.
#[inline(always)]
fn invoke(cpu: &mut Cpu, function: Value, count: u32, origin: Value) -> Flow {
    cpu.set(count, function);
    if function.descriptor().is(Kind::FUNCTION) {
        let code = cpu.code_of(function.descriptor());
        if code.arity() == count {
            return Flow::branch(code);
        }
    }
    cpu.set(count + 1, origin);
    Flow::Go(Invoke::with(cpu.context.stubs.invoke, count))
}

/// The general application, of which there is one for each number of arguments.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Invoke {
    /// Returns here with a new function for the arguments.
    pub retry: Retry,
    pub count: u32,
    /// What applying a list cell adds to the steps. No counted code need run between two of those.
    pub list_steps: u32,
}

impl Invoke {
    /// The one for so many arguments, given the first.
    #[inline(always)]
    pub fn with(first: Target, count: u32) -> Target {
        Target(first.0.wrapping_add(count as usize * Invoke::WORDS))
    }

    /// Returns a function that waits for more arguments.
    #[inline(always)]
    fn partial(&self, cpu: &mut Cpu, function: Value) -> Flow {
        let fields = 1 + self.count as usize;
        let partial = or_leave!(cpu.allocate(object_words(fields), |cpu, nursery| {
            let partial = nursery.blank(Tag::Object, Value::header(Kind::PARTIAL, fields, 0), fields);
            partial.set(Tag::Object, 1, function);
            (0..self.count).for_each(|slot| partial.set(Tag::Object, 2 + slot as usize, cpu.get(slot)));
            partial
        }));
        cpu.return_value(partial)
    }

    /// Calls the function on its first arguments, under a frame that applies the result to the rest.
    #[inline(always)]
    fn in_two_steps(&self, cpu: &mut Cpu, function: Value, code: Target, origin: Value) -> Flow {
        let (arity, scratch) = (code.arity(), self.count + 2);
        let rest = self.count - arity;
        let point = &Invoke::with(cpu.context.stubs.invoke, rest).operands::<Invoke>().retry.point;
        cpu.copy(scratch, 0, arity);
        cpu.copy(0, arity, rest);
        cpu.set(rest + 1, origin);
        cpu.copy(point.frame, scratch, arity);
        cpu.push_frame(point.return_address(), point.frame);
        cpu.set(arity, function);
        Flow::Go(code)
    }
}

impl Instruction for Invoke {
    const RETRIES: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        if let Some(exit) = cpu.check(true, true) {
            return exit;
        }
        let count = self.count;
        if count == 0 {
            return cpu.return_evaluated(cpu.get(0));
        }
        let (function, origin) = (or_leave!(cpu.evaluate(count, &self.retry.point)), cpu.get(count + 1));
        let descriptor = function.descriptor();
        if descriptor.is(Kind::FUNCTION) {
            let code = cpu.code_of(descriptor);
            return match code.arity().cmp(&count) {
                std::cmp::Ordering::Equal => Flow::Go(code),
                std::cmp::Ordering::Greater => self.partial(cpu, function),
                std::cmp::Ordering::Less => self.in_two_steps(cpu, function, code, origin),
            };
        }
        if descriptor.is(Kind::PARTIAL) {
            let earlier = descriptor.length() as u32 - 1;
            cpu.copy(earlier + count, 0, count);
            cpu.copy(earlier, earlier + count, count);
            (0..earlier).for_each(|slot| cpu.set(slot, function.get(Tag::Object, 2 + slot as usize)));
            return invoke(cpu, function.get(Tag::Object, 1), earlier + count, origin);
        }
        // Lists are functions: () n c = n, and (:: x y) n c = c x y.
        match (function == Value::NIL, function.has_tag(Tag::Pair)) {
            (false, false) => cpu.fail(Exit::NotAFunction, function),
            _ if count == 1 => self.partial(cpu, function),
            (true, _) => {
                let on_nil = cpu.get(0);
                cpu.copy(0, 2, count - 2);
                invoke(cpu, on_nil, count - 2, origin)
            }
            (_, true) => {
                cpu.context.counting.steps += u64::from(self.list_steps);
                let on_cons = cpu.get(1);
                cpu.set(0, function.get(Tag::Pair, 0));
                cpu.set(1, function.get(Tag::Pair, 1));
                invoke(cpu, on_cons, count, origin)
            }
        }
    }
}

/// Where the return address of a stack barrier leads: puts the true one back, and returns slot 0.
#[derive(Clone, Copy)]
pub struct Barrier;

impl Instruction for Barrier {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let point = cpu.context.barriers.pop().map_or(cpu.context.stubs.halt, |(_, point)| point);
        cpu.set_return_address(point);
        cpu.return_value(cpu.get(0))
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
