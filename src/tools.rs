//! What the `kvm` command needs beyond the stable interface. Any of it may change in any release.

use std::sync::Arc;

use kvm_bytecode::{Constant, Diagnostic, Module, Verified};
use kvm_compiler::Doubt;
use kvm_vm::{Fault, Loaded, Record, Settings};

pub use crate::comparison::{Keep, Plan, Run, compare, disagreement};
pub use crate::profile::Profiled;
pub use crate::replay::Replay;
pub use crate::runner::Progress;
pub use crate::text::LineReader;
use crate::{Error, Program, Runner, Warning};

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

/// The advice that goes with it.
pub fn help(warning: &Warning) -> Option<&str> {
    warning.help()
}
