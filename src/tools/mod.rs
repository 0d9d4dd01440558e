//! The one door to what the `kvm` command needs beyond the stable interface. Any of it may change in any release.
//!
//! Each tool is a function from a program to data, and to the text or JSON of that. None touches a terminal, a file or a
//! clock: the caller brings its streams, and prints.
#![allow(missing_docs, reason = "it is no public interface")]

#[cfg(feature = "tools")]
pub mod comparison;
#[cfg(feature = "tools")]
pub mod explain;
#[cfg(feature = "tools")]
pub mod figures;
#[cfg(feature = "tools")]
pub mod heap;
#[cfg(feature = "tools")]
pub mod mistakes;
#[cfg(feature = "tools")]
pub mod optimize;
#[cfg(feature = "tools")]
mod places;
#[cfg(feature = "tools")]
pub mod profile;
#[cfg(feature = "tools")]
pub mod quoting;
#[cfg(feature = "tools")]
pub mod repl;
#[cfg(feature = "tools")]
pub mod report;
#[cfg(feature = "tools")]
mod residency;
#[cfg(feature = "tools")]
mod stepping;
#[cfg(feature = "tools")]
pub mod steps;
#[cfg(feature = "tools")]
pub mod table;
#[cfg(feature = "tools")]
pub mod trace;

use std::sync::Arc;

use kvm_bytecode::{Constant, Diagnostic, Module, Verified};
use kvm_compiler::Doubt;
use kvm_vm::{Fault, Loaded, Record, Settings};

pub use kvm_bytecode::on_mapped_stack;
pub use kvm_compiler::{OrderLattice, Pass, Passes};
pub use kvm_vm::{EndingAllocator, Failure};

pub use crate::comparison::{Keep, Plan, Run, compare, disagreement};
pub use crate::profile::Profiled;
pub use crate::replay::Replay;
pub use crate::runner::Progress;
pub use crate::text::LineReader;
use crate::{Compiler, Error, Program, Runner, Warning};

/// The inside of a [`Program`].
pub trait Inside {
    fn module(&self) -> &Arc<Verified>;
    fn loaded(&self) -> &Loaded;
    /// The error for a fault in its code.
    fn error(&self, fault: impl Into<Fault>) -> Error {
        error_in(self.module(), fault.into())
    }
}

pub fn error_in(module: &Module, fault: Fault) -> Error {
    Error::from_fault(fault, module)
}

/// What turns bold type on and off in a text, or two empty strings.
pub type Emphasis = [&'static str; 2];

/// Fails unless a program in L, or the part of the prelude that it uses, has a variable of this name.
#[cfg(feature = "tools")]
fn require_name(program: &Program, name: &str) -> Result<(), Error> {
    use crate::ErrorKind::Argument;
    if program.globalization().is_some() {
        return Err(Error::new(
            Argument,
            "expected a program in L to pick a definition from, found a strict one",
        ));
    }
    let names = program.module().binders.iter().map(|binder| &*binder.name);
    if names.clone().any(|it| it == name) {
        return Ok(());
    }
    let help = kvm_compiler::nearest(name, names).map(|meant| format!("did you mean `{meant}`?"));
    Err(Error::new(Argument, format!("expected a name that the program defines, found `{name}`"))
        .with_help(help))
}

/// The program, which must be in L. A strict one has none of what a tool shows, which `lacking` names.
pub fn lazy(program: Program, lacking: &str) -> Result<Program, Error> {
    if program.globalization().is_some() {
        let message = format!("a strict program has no {lacking}: `kvm compare` shows its costs");
        return Err(Error::new(crate::ErrorKind::Argument, message));
    }
    Ok(program)
}

/// What the loader makes of a program, as text.
pub fn loaded_listing(program: &Program) -> Result<String, Error> {
    program.loaded().listing().map_err(|failure| program.error(failure))
}

/// The values of the program's inputs, in order, and the limits.
pub fn parts(runner: Runner) -> Result<(Vec<Constant>, Settings), Error> {
    Ok((runner.program.bind_inputs(&runner.inputs)?, runner.settings))
}

/// Runs a program in L, and records its live heap.
pub fn record_heap(runner: Runner) -> Result<Record, Error> {
    let Runner { program, inputs, settings, mut streams, .. } = runner.measure_residency(true);
    let inputs = program.bind_inputs(&inputs)?;
    let record = streams
        .with_console(&mut std::io::sink(), |it| kvm_vm::record(program.module(), &inputs, &settings, it));
    record.map_err(|failure| program.error(failure))
}

/// Has the compiler name each stage as it begins it.
pub fn watched(mut compiler: Compiler, watch: impl Fn(&'static str) + Send + Sync + 'static) -> Compiler {
    compiler.watch = Some(Arc::new(watch));
    compiler
}

/// Changes what the runner's errors advise for an input that has no value.
pub fn with_advice(mut runner: Runner, how_to_set: fn(&str) -> String) -> Runner {
    runner.inputs.how_to_set = how_to_set;
    runner
}

/// A warning for each input that is not among those set, if it is like a known name or is applied as a function.
pub fn likely_typos(program: &Program, set: &[&str]) -> Vec<Warning> {
    let doubts = program
        .inputs()
        .into_iter()
        .filter(|name| !set.contains(name))
        .filter_map(|name| program.doubt_of(name));
    let warning = |doubt: &Doubt| {
        let message =
            format!("`{}` has no definition, so it is taken for an input: is it a typo?", doubt.name);
        Warning::new(Diagnostic { message, ..doubt.unbound(None) }, &program.module().sources)
    };
    doubts.map(warning).collect()
}

/// The expressions that are sure to fail if they are evaluated, and those that are likely mistakes.
pub fn check(program: &Program) -> Result<[Vec<Warning>; 2], Error> {
    if program.globalization().is_some() {
        return Ok(Default::default());
    }
    let module = program.module();
    let found = kvm_compiler::check(module, &|name| program.doubt_of(name).cloned())
        .map_err(crate::compiler::refused)?;
    Ok([found.failures, found.doubts]
        .map(|all| all.into_iter().map(|it| Warning::new(it, &module.sources)).collect()))
}

/// The warning as an error is shown.
pub fn render_as_error(warning: &Warning, colour: bool) -> String {
    warning.render_as_error(colour)
}
