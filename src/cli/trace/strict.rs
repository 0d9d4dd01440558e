//! The lines of the SECD machine.

use kvm_bytecode::Module;
use kvm_vm::secd::StateView;
use serde_json::{Map, json};

use super::{LINE_ENTRIES, sequence};
use crate::places;

fn columns([step, at, code, stack, environment, dump, store]: [&str; 7]) -> String {
    let line = format!("{step:>5}  {at:<6}  {code:<12}  {stack:<28}  {environment:<22}  {dump:>4}  {store}");
    format!("{}\n", line.trim_end())
}

pub fn heading() -> String {
    columns(["step", "at", "code", "stack", "environment", "dump", "store"])
}

pub fn as_line(module: &Module, step: u64, state: &StateView) -> String {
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

pub fn as_json(module: &Module, step: u64, state: &StateView) -> String {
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
