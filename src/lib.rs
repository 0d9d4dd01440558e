//! A compiler and virtual machine for L, the lazy language of Peter Sestoft's 1991 thesis.
//!
//! ```
//! use kvm::Program;
//!
//! let program = Program::compile("(letrec (from i = (:: i (from (+ i 1)))) in (hd (tl (from n))))")?;
//! let outcome = program.runner().set("n", 41).max_steps(1000).run()?;
//! assert_eq!(outcome.output, "42\n");
//! assert!(outcome.counters.updates < 10);
//! # Ok::<(), kvm::Error>(())
//! ```
//!
//! A [`Compiler`] makes a [`Program`], whose [`Runner`] takes the inputs and limits of a run. Then call one of these:
//!
//! | To | Call | Which gives |
//! |---|---|---|
//! | print the result | [`Runner::run`] | an [`Outcome`], with the [`Counters`] |
//! | see what each [`Level`] of optimization saves | [`Runner::compare`] | a [`Comparison`] |
//! | see how costs grow with an input | [`Runner::sweep`] | a [`Sweep`] |
//! | see what each definition costs | [`Runner::profile`] | a [`Profile`] |
//! | call definitions with Rust [`Value`]s | [`Runner::start`] | a [`Machine`] |
//!
//! There is no global state.

mod advice;
mod comparison;
mod compiler;
mod error;
mod gathered;
mod host;
mod machine;
mod profile;
mod program;
mod replay;
mod runner;
mod text;
#[doc(hidden)]
pub mod tools;
mod value;

pub use comparison::Comparison;
pub use comparison::sweep::{Growth, Sweep};
pub use compiler::{Compiler, Import};
pub use error::{Error, ErrorKind, Location, Warning};
pub use kvm_bytecode::Level;
pub use kvm_bytecode::h::{Globalization, Updates};
pub use kvm_vm::{Costs, Counters, EngineKind as Engine};
pub use machine::{Handle, Items, Machine};
pub use profile::{Definition, Profile};
pub use program::Program;
pub use runner::{Canceller, Outcome, Runner};
pub use value::{Number, Value, Values};

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingGuide;
