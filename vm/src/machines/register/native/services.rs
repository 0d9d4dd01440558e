//! The functions in Rust that native code calls.
//!
//! Native code has no tables for unwinding, so each function that could panic catches that here.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use kvm_bytecode::Primitive;

use crate::base::selection::Selection;
use crate::heap::Value;
use crate::machines::register::apply;
use crate::machines::register::cpu::{Context, Cpu, Exit, Flow, Target};
use crate::runtime::Runtime;
use crate::runtime::immediate::{Attempt, DEFERRED, Entry};

thread_local! {
    /// The panic of a service, while native code returns.
    static PANIC: Cell<Option<Box<dyn Any + Send>>> = const { Cell::new(None) };
}

/// Goes on with the panic of a service, if there has been one. Native code must have returned.
pub fn resume_panic() {
    if let Some(panic) = PANIC.take() {
        resume_unwind(panic)
    }
}

/// A base function. After a panic it is left to the machine, which is not below native code.
pub type NativeEntry = extern "C" fn(Value, Value, Value, &mut Runtime, Primitive) -> Value;

impl Entry for NativeEntry {
    fn of<A: Attempt>() -> Self {
        extern "C" fn guarded<A: Attempt>(
            a: Value,
            b: Value,
            c: Value,
            runtime: &mut Runtime,
            operator: Primitive,
        ) -> Value {
            catch_unwind(AssertUnwindSafe(|| A::attempt(a, b, c, runtime, operator))).unwrap_or(DEFERRED)
        }
        guarded::<A>
    }
}

/// Runs with the registers as the context has saved them, and leaves them there again. Unless it gives an exit, the code
/// goes on at the saved address, with the first slots in their registers.
pub type Service = extern "C" fn(&mut Context, u32) -> Exit;

#[inline(always)]
fn serve(context: &mut Context, site: Target, work: impl FnOnce(&mut Cpu) -> Flow) -> Exit {
    let (fp, hp, fuel) = (context.saved.fp, context.runtime.heap.nursery.top, context.fuel);
    let mut cpu = Cpu { pc: site, fp, hp, fuel, context };
    let serve = AssertUnwindSafe(move || {
        match work(&mut cpu) {
            Flow::Stop(exit) => return cpu.stop(exit),
            Flow::Go(target) => cpu.pc = target,
            Flow::Return(value) => {
                cpu.set(0, value);
                cpu.pc = cpu.return_address();
            }
            Flow::Next => unreachable!("a stub has no next instruction"),
        }
        cpu.stop(Exit::Continue)
    });
    catch_unwind(serve).unwrap_or_else(|panic| {
        PANIC.set(Some(panic));
        Exit::Done
    })
}

pub extern "C" fn apply(context: &mut Context, count: u32) -> Exit {
    serve(context, context.stubs.apply(count), |cpu| apply::apply(cpu, count))
}

/// It is given the offset of its site.
pub extern "C" fn reenter(context: &mut Context, site: u32) -> Exit {
    serve(context, Target(context.code.wrapping_add(site as usize).cast()), |cpu| cpu.reenter())
}

pub extern "C" fn pass_barrier(context: &mut Context, _: u32) -> Exit {
    serve(context, context.stubs.barrier, |cpu| cpu.pass_barrier())
}

pub extern "C" fn remember(slot: *mut Value, context: &mut Context) {
    context.runtime.heap.remember(slot);
}

/// The number of the value's branch, which is 0 if it has none.
pub extern "C" fn search(value: Value, selection: &Selection<u32>) -> u64 {
    selection.search_or(value, 0).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::constants::Constants;
    use crate::runtime::Settings;

    struct Panics;

    impl Attempt for Panics {
        fn attempt(_: Value, _: Value, _: Value, _: &mut Runtime, _: Primitive) -> Value {
            panic!("no memory for the digits")
        }
    }

    #[test]
    fn a_base_function_that_panics_is_deferred() {
        let mut runtime = Runtime::new(&Constants::new(&Default::default()), &Settings::default()).unwrap();
        let result =
            NativeEntry::of::<Panics>()(Value::ZERO, Value::ZERO, Value::ZERO, &mut runtime, Primitive::Add);
        assert!(result == DEFERRED);
    }
}
