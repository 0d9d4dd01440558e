//! The register machine, which runs the level `full`.
//!
//! ```text
//! bytecode ─ survey ─ lower ─► ir ─ liveness ─ select ─► threaded code ─ machine
//! ```
//!
//! It is an eval/apply machine in the manner of the STG machine (Peyton Jones 1992; Marlow and Peyton
//! Jones 2004). A procedure keeps its variables in the slots of a stack frame. Closures are flat, and hold
//! only their free variables. A thunk is the only thing that is ever entered: a pointer's tag says whether
//! it is one. The [`ir`] knows nothing of how it will be executed.

mod cpu;
mod freeze;

mod interpreter;
mod ir;
mod listing;
mod liveness;
mod lower;
mod machine;

mod slot_set;
mod stack;

mod survey;

pub use interpreter::assembler::Program;
use kvm_bytecode::Verified;
pub use machine::Machine;

use crate::fault::Failure;

/// Loads a module, with or without instructions that count. Gives nothing if its closures have so many free
/// variables in all that flat ones would take quadratic space.
pub fn load(module: &Verified, counting: bool) -> Result<Option<Program>, Failure> {
    let Some(survey) = survey::Survey::of(module) else { return Ok(None) };
    interpreter::select::select(lower::lower(module, &survey)?, counting).map(Some)
}

/// The intermediate form of a module as text, if [`load`] takes the module.
pub fn listing(module: &Verified) -> Result<Option<String>, Failure> {
    survey::Survey::of(module).map(|survey| Ok(lower::lower(module, &survey)?.listing(module))).transpose()
}
