//! One line for each transition of a run.

mod h;

use std::io::{Read, Write};

use crate::tools::Inside;
use crate::{Error, Program, Runner};
use kvm_bytecode::{Module, Position};
use kvm_vm::literal::{StateView, Transition};
use serde_json::{Value, json};

use crate::tools::places;
use crate::tools::stepping::{Stepper, events};

/// How much of the environment and the stack a line shows, and a JSON object.
const LINE_ENTRIES: usize = 4;
const JSON_ENTRIES: usize = 16;

#[derive(Clone, Copy)]
pub enum Format {
    /// Columns, in lines of at most so many characters.
    Text {
        width: usize,
    },
    Json,
}

/// The transitions of a run.
pub struct Trace<'t> {
    /// The line above them, which JSON does not have.
    pub heading: Option<String>,
    /// The line of each, and whether it has failed.
    pub lines: Box<dyn Iterator<Item = (String, Result<(), Error>)> + 't>,
}

/// A program in L must be at a level of the thesis. `traced` gets what its calls of `trace` write.
pub fn of<'t>(
    program: &'t Program,
    runner: Runner,
    stdin: impl Read + 't,
    traced: impl Write + 't,
    format: Format,
) -> Result<Trace<'t>, Error> {
    if program.globalization().is_some() {
        return h::of(program, runner, stdin, traced, format);
    }
    let (module, mut stepper) = (program.module(), Stepper::new(program, runner, stdin, traced)?);
    let (heading, entries) = match format {
        Format::Text { width } => {
            (Some(columns(["step", "at", "code", "environment", "stack"], &[], width)), LINE_ENTRIES)
        }
        Format::Json => (None, JSON_ENTRIES),
    };
    let lines = (1..).map_while(move |step| {
        let (state, transition, outcome) = stepper.step(entries)?;
        let line = match format {
            Format::Text { width } => as_line(module, step, &state, &transition, width),
            Format::Json => as_json(module, step, &state, &transition),
        };
        Some((line, outcome))
    });
    Ok(Trace { heading, lines: Box::new(lines) })
}

/// A line that fits the width. The events are never cut short, and the stack makes room for them.
fn columns([step, at, code, environment, stack]: [&str; 5], events: &[String], width: usize) -> String {
    let events = if events.is_empty() { String::new() } else { format!("   ; {}", events.join(", ")) };
    let rest = width.saturating_sub(19);
    let (code_width, environment_width) = (rest * 3 / 10, rest / 5);
    let stack_width = (rest - code_width - environment_width).saturating_sub(events.chars().count());
    let [at, code, environment, stack] =
        [(at, 6), (code, code_width), (environment, environment_width), (stack, stack_width)]
            .map(|(text, width)| fitted(text, width));
    fitted(
        &format!(
            "{step:>5}  {at:<6}  {code:<code_width$}  {environment:<environment_width$}  {stack}{events}"
        ),
        width,
    ) + "\n"
}

/// The text, cut short if it has more characters than this.
fn fitted(text: &str, width: usize) -> String {
    match text.chars().nth(width) {
        Some(_) => text.chars().take(width.saturating_sub(1)).chain(['…']).collect(),
        None => text.into(),
    }
}

/// Where the program's own text has the code. Code of the prelude is shown at its use, with `*` after it.
fn place(module: &Module, at: Position) -> String {
    let used = module.in_program(at);
    match module.sources.get(used.source as usize) {
        Some(source) if used.is_known() && source.is_own() => {
            format!("{}:{}{}", used.line, used.column, if used == at { "" } else { "*" })
        }
        _ => if at.is_known() { "*" } else { "" }.into(),
    }
}

fn sequence(shown: Vec<String>, length: usize) -> String {
    let rest = (length > shown.len()).then(|| format!("…{} more", length - shown.len()));
    if length == 0 { "[]".into() } else { shown.into_iter().chain(rest).collect::<Vec<_>>().join(" : ") }
}

fn as_line(module: &Module, step: u64, state: &StateView, transition: &Transition, width: usize) -> String {
    let environment =
        state.environment.iter().map(|cell| format!("{}=p{}", cell.name, cell.number)).collect();
    let (environment, stack) =
        (sequence(environment, state.environment_length), sequence(state.stack.clone(), state.stack_length));
    let cells = [&step.to_string(), &place(module, transition.position), &state.code, &environment, &stack];
    columns(cells.map(String::as_str), &events(transition), width)
}

fn as_json(module: &Module, step: u64, state: &StateView, transition: &Transition) -> String {
    let environment = state
        .environment
        .iter()
        .map(|cell| json!({ "name": cell.name, "cell": cell.number, "closure": cell.content }));
    let object = json!({
        "step": step,
        "instruction": transition.opcode.mnemonic(),
        "code": state.code,
        "environment": environment.collect::<Value>(),
        "environment_length": state.environment_length,
        "stack": state.stack,
        "stack_length": state.stack_length,
        "check": transition.checked,
        "marked": transition.marked,
        "updated": transition.updated,
        "collected_live_bytes": transition.collected,
        "printed": transition.printed,
    });
    format!("{}\n", places::located(module, transition.position, object))
}
