//! The functions in Rust that native code calls, besides the base functions.

use crate::base::selection::Selection;
use crate::heap::Value;
use crate::machines::register::apply;
use crate::machines::register::cpu::{Context, Cpu, Exit, Flow, Target};

/// Runs with the registers as the context has saved them, and leaves them there again. Unless it gives an exit, the code
/// goes on at the saved address, with the first slots in their registers.
pub type Service = extern "C" fn(&mut Context, u32) -> Exit;

#[inline(always)]
fn serve(context: &mut Context, site: Target, work: impl FnOnce(&mut Cpu) -> Flow) -> Exit {
    let (fp, hp, fuel) = (context.saved.fp, context.runtime.heap.nursery.top, context.fuel);
    let mut cpu = Cpu { pc: site, fp, hp, fuel, context };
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
