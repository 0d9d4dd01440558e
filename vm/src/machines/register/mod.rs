//! The register machine, which runs the level `full`.
//!
//! ```text
//!                                                       ┌─ native ──────► machine code ──┐
//! bytecode ─ survey ─ lower ─► ir ─ versions ─ liveness ┤                                ├─ machine
//!                                                       └─ interpreter ─► threaded code ─┘
//! ```
//!
//! A caller evaluates the function, and then passes as many arguments as that takes. This is the *eval/apply* design of GHC's
//! machine (Peyton Jones 1992; Marlow and Peyton Jones 2004). A procedure keeps its variables in the slots of a stack frame, and a
//! closure holds copies of its free variables only. A thunk is the only thing that is ever entered: a pointer's tag says whether
//! it is one. The two engines have the same frames, sites and exits, and so one collector and one way to be frozen.
//!
//! | Read in this order | Job |
//! |---|---|
//! | `ir` | The steps of a procedure. It knows nothing of how they will be run |
//! | `survey`, `lower`, `liveness` | From bytecode to steps, and which slots are live at each |
//! | `loops`, `hoisting` | A copy of a loop that takes its records apart only once |
//! | `guesses`, `versions`, `raw` | Versions of a procedure that know their numbers, and keep floats and words without tags |
//! | `handover` | Results whose constructor is not built, or whose float is not boxed |
//! | `validate` | What the rest takes for granted of those |
//! | `cpu`, `stack`, `apply` | The frames, the places where a run may stop, and calls of unknown functions |
//! | `interpreter`, `native` | The two engines |
//! | `machine`, `freeze` | What happens when an engine exits: collections, errors, and stopped runs |

mod apply;
mod cpu;
mod freeze;
mod guesses;
mod handover;
mod hoisting;
mod interpreter;
mod ir;
mod listing;
mod liveness;
mod loops;
mod lower;
mod machine;
#[cfg(native_code)]
mod native;
mod program;
mod raw;
mod slot_set;
mod stack;
mod survey;
mod tidy;
mod validate;
mod versions;

use kvm_bytecode::Verified;
pub use machine::Machine;
pub use program::{Instruments, Program};

use self::liveness::Liveness;
use crate::fault::Failure;
use crate::runtime::EngineKind;
use crate::runtime::recorder::anatomy::Anatomy;

/// The intermediate form, and the liveness of each procedure. In a debug build, a fault of the loader is caught here, before any
/// engine trusts it.
fn prepare(module: &Verified, keeps_names: bool) -> Result<Option<(ir::Program, Vec<Liveness>)>, Failure> {
    let Some(survey) = survey::Survey::of(module) else { return Ok(None) };
    let mut program = lower::lower(module, &survey, keeps_names)?;
    let liveness: Vec<_> = program.procedures.iter().map(Liveness::of).collect();
    handover::arrange(&mut program, &liveness, kvm_bytecode::Units::of(module).is_some());
    if cfg!(debug_assertions)
        && let Err(invalid) = validate::validate(&program, &liveness)
    {
        panic!("the loader has made code that is not valid: {invalid}");
    }
    Ok(Some((program, liveness)))
}

/// Loads a module for the engine, or else for the interpreter, and fills in the anatomy if there is one. It gives nothing if its
/// closures have so many free variables in all that flat ones would take quadratic space.
pub fn load(
    module: &Verified,
    instruments: Instruments,
    engine: EngineKind,
    anatomy: Option<&mut Anatomy>,
) -> Result<Option<Program>, Failure> {
    let Some((program, liveness)) = prepare(module, anatomy.is_some())? else { return Ok(None) };
    let native = match engine {
        #[cfg(native_code)]
        EngineKind::Native => native::translate(module, &program, &liveness, instruments),
        _ => None,
    };
    let translation = native.map_or_else(|| interpreter::translate(&program, &liveness, instruments), Ok)?;
    anatomy.into_iter().for_each(|anatomy| translation.describe(&program, anatomy));
    Program::link(program, translation, instruments.count()).map(Some)
}

/// The intermediate form of a module as text, if [`load`] takes the module.
pub fn listing(module: &Verified) -> Result<Option<String>, Failure> {
    Ok(prepare(module, false)?.map(|(program, _)| program.listing(module)))
}
