//! The lines of the SECD machine.

use std::io;

use kvm::tools::Inside;
use kvm::tools::LineReader;
use kvm::{Program, Runner};
use kvm_bytecode::Module;
use kvm_vm::Console;
use kvm_vm::secd::{StateView, Stepper};
use serde_json::{Map, json};

use super::{LINE_ENTRIES, print_lines, sequence};
use crate::arguments::Trace;
use crate::places;
use crate::terminal::Stop;

pub fn trace(arguments: &Trace, program: &Program, runner: Runner) -> Result<(), Stop> {
    let (inputs, settings) = kvm::tools::parts(runner)?;
    let mut stepper = Stepper::new(program.module().clone(), &inputs, &settings)
        .map_err(|failure| program.error(failure))?;
    let (mut output, mut stdin, mut traced) = (io::sink(), LineReader::new(io::stdin()), io::stderr());
    let mut console = Console::new(&mut output, &mut stdin, &mut traced);
    let show = if arguments.json { as_json } else { as_line };
    print_lines(arguments, columns(["step", "at", "code", "stack", "environment", "dump", "store"]), |step| {
        let line = show(program.module(), step, &stepper.view()?);
        Some((line, stepper.step(&mut console).map_err(|fault| program.error(fault))))
    })
}

fn columns([step, at, code, stack, environment, dump, store]: [&str; 7]) -> String {
    let line = format!("{step:>5}  {at:<6}  {code:<12}  {stack:<28}  {environment:<22}  {dump:>4}  {store}");
    format!("{}\n", line.trim_end())
}

fn as_line(module: &Module, step: u64, state: &StateView) -> String {
    let bindings = |all: &[(String, String)]| {
        all.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
    };
    columns([
        &step.to_string(),
        &places::show(module, state.position),
        &state.code,
        &sequence(state.stack.iter().take(LINE_ENTRIES).cloned().collect(), state.stack.len()),
        &bindings(&state.environment),
        &state.dump_length.to_string(),
        &bindings(&state.store),
    ])
}

fn as_json(module: &Module, step: u64, state: &StateView) -> String {
    let bindings = |all: &[(String, String)]| {
        all.iter().map(|(name, value)| (name.clone(), json!(value))).collect::<Map<_, _>>()
    };
    let object = json!({
        "step": step,
        "instruction": state.code.split(' ').next(),
        "code": state.code,
        "stack": state.stack,
        "environment": bindings(&state.environment),
        "dump_length": state.dump_length,
        "store": bindings(&state.store),
    });
    format!("{}\n", places::located(module, state.position, object))
}
