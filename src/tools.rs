//! What the `kvm` command needs beyond the stable interface. Any of it may change in any release.

use std::sync::Arc;

use kvm_bytecode::{Constant, Diagnostic, Module, Verified};
use kvm_vm::{Fault, Loaded, Record, Settings};

pub use crate::profile::Profiled;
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

/// A warning for each input that is not among those set, if it is like a known name or is applied as a function.
pub fn likely_typos(program: &Program, set: &[&str]) -> Vec<Warning> {
    let module = program.module();
    let warning = |&input: &kvm_bytecode::BinderId| {
        let (name, at) = (&*module[input].name, module[input].position);
        let help = program.advice_on(name).or_else(|| {
            let before = kvm_bytecode::Position { column: at.column - 1, ..at };
            let is_applied =
                kvm_bytecode::Words::new(&module.sources).head(before).is_some_and(|it| it == name);
            is_applied.then(|| "it is applied here, but an input is never a function".into())
        });
        let message = format!("`{name}` has no definition, so it is taken for an input: is it a typo?");
        Some(Warning::new(
            Diagnostic::new(at, message).with_help(help.filter(|_| !set.contains(&name))?),
            &module.sources,
        ))
    };
    module.inputs.iter().filter(|&&it| module[it].position.column > 0).filter_map(warning).collect()
}
