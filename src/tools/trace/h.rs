//! The lines of the SECD machine.

use std::io::{self, Read, Write};

use crate::tools::Inside;
use crate::tools::LineReader;
use crate::{Error, Program, Runner};
use kvm_bytecode::Module;
use kvm_vm::Console;
use kvm_vm::secd::{StateView, Stepper};
use serde_json::{Map, json};

use super::{Format, LINE_ENTRIES, Trace, sequence};
use crate::tools::places;

pub fn of<'t>(
    program: &'t Program,
    runner: Runner,
    stdin: impl Read + 't,
    mut traced: impl Write + 't,
    format: Format,
) -> Result<Trace<'t>, Error> {
    let (inputs, settings) = crate::tools::parts(runner)?;
    let mut stepper = Stepper::new(program.module().clone(), &inputs, &settings)
        .map_err(|failure| program.error(failure))?;
    let (mut stdin, is_json) = (LineReader::new(stdin), matches!(format, Format::Json));
    let show = if is_json { as_json } else { as_line };
    let lines = (1..).map_while(move |step| {
        let line = show(program.module(), step, &stepper.view()?);
        let outcome = stepper.step(&mut Console::new(&mut io::sink(), &mut stdin, &mut traced));
        Some((line, outcome.map_err(|fault| program.error(fault))))
    });
    let heading =
        (!is_json).then(|| columns(["step", "at", "code", "stack", "environment", "dump", "store"]));
    Ok(Trace { heading, lines: Box::new(lines) })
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
