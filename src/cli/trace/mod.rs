//! `kvm trace`: one line for each transition.

mod h;

use std::io;

use kvm::tools::Inside;
use kvm::{Error, ErrorKind, Program};
use kvm_bytecode::{Module, Position};
use kvm_vm::literal::{StateView, Transition};
use serde_json::{Value, json};

use crate::arguments::Trace;
use crate::stepping::{Stepper, at_thesis_level, events};
use crate::terminal::{self, Stop};
use crate::{interrupt, places};

/// How much of the environment and the stack a line shows, and a JSON object.
const LINE_ENTRIES: usize = 4;
const JSON_ENTRIES: usize = 16;

pub fn trace(arguments: &Trace) -> Result<(), Stop> {
    let canceller = interrupt::on_ctrl_c(|| {});
    let runner =
        |program: &Program| arguments.limits.runner(program, &arguments.input.inputs).canceller(&canceller);
    let program = arguments.input.program(arguments.level.opt)?;
    if program.globalization().is_some() {
        return h::trace(arguments, &program, runner(&program));
    }
    let program = at_thesis_level(program, arguments.level.opt)?;
    let mut stepper = Stepper::new(&program, runner(&program), io::stdin())?;
    let (show, entries) = if arguments.json {
        (as_json as fn(&Module, u64, &StateView, &Transition) -> String, JSON_ENTRIES)
    } else {
        (as_line as _, LINE_ENTRIES)
    };
    print_lines(arguments, columns("step", "at", "code", "environment", "stack", &[]), |step| {
        let (state, transition, outcome) = stepper.step(entries)?;
        Some((show(program.module(), step, &state, &transition), outcome))
    })
}

/// Prints the line of each step, up to the limit or to one that fails.
fn print_lines(
    arguments: &Trace,
    heading: String,
    mut line: impl FnMut(u64) -> Option<(String, Result<(), Error>)>,
) -> Result<(), Stop> {
    if !arguments.json {
        terminal::print(heading)?;
    }
    for step in 1.. {
        let Some((line, outcome)) = line(step) else { break };
        if step > arguments.limit && arguments.limit > 0 {
            terminal::say(&format!(
                "stopped after {} transitions; `--limit N` shows more, and `--limit 0` all\n",
                arguments.limit
            ));
            break;
        }
        // A step that a limit has stopped was not taken.
        if outcome.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::Runtime) {
            terminal::print(line)?;
        }
        outcome?;
    }
    Ok(())
}

/// A line that fits the terminal. The events are never cut short, and the stack makes room for them.
fn columns(step: &str, at: &str, code: &str, environment: &str, stack: &str, events: &[String]) -> String {
    let events = if events.is_empty() { String::new() } else { format!("   ; {}", events.join(", ")) };
    let rest = terminal::width().saturating_sub(19);
    let (code_width, environment_width) = (rest * 3 / 10, rest / 5);
    let stack_width = (rest - code_width - environment_width).saturating_sub(events.chars().count());
    let [at, code, environment, stack] =
        [(at, 6), (code, code_width), (environment, environment_width), (stack, stack_width)]
            .map(|(text, width)| fitted(text, width));
    fitted(
        &format!(
            "{step:>5}  {at:<6}  {code:<code_width$}  {environment:<environment_width$}  {stack}{events}"
        ),
        terminal::width(),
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

fn as_line(module: &Module, step: u64, state: &StateView, transition: &Transition) -> String {
    let environment =
        state.environment.iter().map(|cell| format!("{}=p{}", cell.name, cell.number)).collect();
    let (environment, stack) =
        (sequence(environment, state.environment_length), sequence(state.stack.clone(), state.stack_length));
    columns(
        &step.to_string(),
        &place(module, transition.position),
        &state.code,
        &environment,
        &stack,
        &events(transition),
    )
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
