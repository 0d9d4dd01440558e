//! The general application: of anything, to any number of arguments. Both engines leave to this all calls but that of a
//! function with just enough.
//!
//! The arguments are in the slots from 0 on, and what is applied is in the next. After that comes the position of the
//! application, for the error if it is no function.

use super::cpu::{Cpu, Exit, Flow, Target};
use super::ir::{MAX_ARITY, Slot};
use super::slot_set::SlotSet;
use crate::heap::{Kind, Tag, Value, object_words};

/// The numbers of arguments that there are stubs for, each with the slots that are live there. A partial
/// application's arguments and a call's are each at most [`MAX_ARITY`].
pub fn counts() -> impl Iterator<Item = (u32, SlotSet)> {
    (0..=2 * MAX_ARITY as Slot).map(|count| (count, SlotSet::first(count + 2)))
}

/// Goes to the function if it takes exactly the arguments that are in place, and to the general application otherwise.
#[inline(always)]
pub fn call(cpu: &mut Cpu, function: Value, count: u32, origin: Value) -> Flow {
    cpu.set(count, function);
    if function.descriptor().is(Kind::FUNCTION) {
        let code = cpu.code_of(function.descriptor());
        if code.arity() == count {
            return Flow::branch(code);
        }
    }
    cpu.set(count + 1, origin);
    Flow::Go(cpu.context.stubs.apply(count))
}

#[inline(always)]
pub fn apply(cpu: &mut Cpu, count: u32) -> Flow {
    if let Some(exit) = cpu.check(true, true) {
        return exit;
    }
    if count == 0 {
        return cpu.return_evaluated(cpu.get(0));
    }
    let function = match cpu.evaluate(count, cpu.context.stubs.apply_point(count)) {
        Ok(function) => function,
        Err(flow) => return flow,
    };
    let (descriptor, origin) = (function.descriptor(), cpu.get(count + 1));
    if descriptor.is(Kind::FUNCTION) {
        let code = cpu.code_of(descriptor);
        return match code.arity().cmp(&count) {
            std::cmp::Ordering::Equal => Flow::Go(code),
            std::cmp::Ordering::Greater => partial(cpu, function, count),
            std::cmp::Ordering::Less => in_two_steps(cpu, function, count, code),
        };
    }
    if descriptor.is(Kind::PARTIAL) {
        let earlier = descriptor.length() as u32 - 1;
        cpu.copy(earlier + count, 0, count);
        cpu.copy(earlier, earlier + count, count);
        (0..earlier).for_each(|slot| cpu.set(slot, function.get(Tag::Object, 2 + slot as usize)));
        return call(cpu, function.get(Tag::Object, 1), earlier + count, origin);
    }
    // Lists are functions: () n c = n, and (:: x y) n c = c x y.
    match (function == Value::NIL, function.has_tag(Tag::Pair)) {
        (false, false) => {
            cpu.context.application = origin;
            cpu.fail(Exit::NotAFunction, function)
        }
        _ if count == 1 => partial(cpu, function, count),
        (true, _) => {
            let on_nil = cpu.get(0);
            cpu.copy(0, 2, count - 2);
            call(cpu, on_nil, count - 2, origin)
        }
        // No counted code need run between two of these, so each is a step.
        (_, true) if cpu.context.counting.exceeded_limit().is_some() => Flow::Stop(Exit::StepLimit),
        (_, true) => {
            cpu.context.counting.steps += u64::from(cpu.context.is_counting);
            let on_cons = cpu.get(1);
            cpu.set(0, function.get(Tag::Pair, 0));
            cpu.set(1, function.get(Tag::Pair, 1));
            call(cpu, on_cons, count, origin)
        }
    }
}

/// Returns a function that waits for more arguments.
#[inline(always)]
fn partial(cpu: &mut Cpu, function: Value, count: u32) -> Flow {
    let fields = 1 + count as usize;
    let partial = cpu.allocate(object_words(fields), |cpu, nursery| {
        let partial = nursery.blank(Tag::Object, Value::header(Kind::PARTIAL, fields, 0), fields);
        partial.set(Tag::Object, 1, function);
        (0..count).for_each(|slot| partial.set(Tag::Object, 2 + slot as usize, cpu.get(slot)));
        partial
    });
    partial.map_or_else(|exit| exit, Flow::Return)
}

/// Calls the function on its first arguments, under a frame that applies the result to the rest.
#[inline(always)]
fn in_two_steps(cpu: &mut Cpu, function: Value, count: u32, code: Target) -> Flow {
    let (arity, origin, scratch) = (code.arity(), cpu.get(count + 1), count + 2);
    let rest = count - arity;
    let point = cpu.context.stubs.apply_point(rest);
    cpu.copy(scratch, 0, arity);
    cpu.copy(0, arity, rest);
    cpu.set(rest + 1, origin);
    cpu.copy(point.frame, scratch, arity);
    cpu.push_frame(point.return_address(), point.frame);
    cpu.set(arity, function);
    Flow::Go(code)
}
