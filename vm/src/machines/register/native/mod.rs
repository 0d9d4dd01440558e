//! The engine that translates the intermediate form to the processor's own code, all of it, when a program is loaded.
//!
//! Native code has the interpreter's frames, return points and sites, so the collector and freezing do not know of it.
//! What it adds is a [`cache`] of slots in the processor's registers. That is written back on the way to a site,
//! and read again when the machine goes on.
//!
//! A call is a jump, with the return address in the frame. The callee jumps back with its own frame pointer, which the
//! caller then lowers. The processor's stack is used only to call Rust and the small routines in [`stubs`].
//!
//! The files of this folder decide what each step does, and say it in the operations of [`interface`]. Only the folder of a
//! processor knows which instructions those are.

mod application;
mod arithmetic;
mod assembler;
mod boxes;
mod cache;
mod condition;
mod control;
mod data;
mod handover;
mod interface;
mod layout;
mod memory;
mod perf_map;
mod primitive;
mod procedure;
#[cfg_attr(target_arch = "x86_64", path = "x86_64/mod.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64/mod.rs")]
mod processor;
mod raw;
mod recording;
mod services;
mod stubs;
mod thunks;

use kvm_bytecode::Verified;

use self::assembler::Assembler;
use self::interface::Reach;
use self::memory::Native;
use self::stubs::Routines;
use super::ir;
use super::liveness::Liveness;
use super::program::{Executable, Instruments, Translation};

/// It is nothing if the system refuses executable memory, or the code is too large for its jumps.
pub fn translate(
    module: &Verified,
    program: &ir::Program,
    liveness: &[Liveness],
    instruments: Instruments,
) -> Option<Translation> {
    let procedures = program.by_entry();
    // Branches are short, unless a procedure turns out to be too long for them.
    let (assembler, routines, starts) = [Reach::Short, Reach::Anywhere].into_iter().find_map(|reach| {
        let mut assembler = Assembler::new(program.labels, reach);
        let (routines, mut starts) = (Routines::write(&mut assembler, instruments), Vec::new());
        for (procedure, liveness) in program.procedures.iter().zip(liveness) {
            let start = assembler.offset();
            procedure::translate(&mut assembler, &routines, &procedures, procedure, liveness, instruments);
            if reach == Reach::Short && assembler.is_beyond_short_reach(start) {
                return None;
            }
            starts.push(start);
        }
        Some((assembler, routines, starts))
    })?;
    let assembled = assembler.finish()?;
    let code = Native::new(&assembled.bytes, routines.entry, assembled.selections)?;
    perf_map::write(module, program, code.start(), &starts, assembled.bytes.len());
    let stubs = routines.stubs(code.start(), program.headroom());
    Some(Translation { code: Box::new(code), sites: assembled.sites, stubs, offsets: assembled.offsets })
}
