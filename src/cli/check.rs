//! `kvm check`: the mistakes that can be found without running anything.

use std::io;

use kvm::{Level, Location, Program, Warning, tools};
use serde_json::{Value, json};

use crate::arguments::Check;
use crate::terminal::{self, FAILED, REFUSED, Stop};

pub fn check(arguments: &Check) -> Result<(), Stop> {
    let compiler = arguments.input.inputs.compiler(Some(arguments.level.opt.unwrap_or(Level::None)));
    let programs = match arguments.input.compiled(compiler.library()) {
        Err(error) if arguments.json => {
            print_json(error.all().map(|(message, at)| finding(message, at, None)).collect(), json!([]))?;
            return Err(Stop::Quietly(REFUSED));
        }
        compiled => compiled?,
    };
    arguments.input.warn_of_unused_settings(&programs);
    let (program, set) = (&programs[0], arguments.input.inputs.names().collect::<Vec<_>>());
    let [failures, doubts] = tools::check(program)?;
    let mut warnings = [program.warnings(), tools::likely_typos(program, &set)].concat();
    warnings.retain(|warning| failures.iter().all(|it| it.location() != warning.location()));
    warnings.extend(doubts);
    if arguments.json {
        let all = |found: &[Warning]| {
            found.iter().map(|it| finding(it.message(), it.location(), tools::help(it))).collect()
        };
        print_json(all(&failures), all(&warnings))?;
    } else {
        warnings.iter().for_each(terminal::warn);
        failures
            .iter()
            .for_each(|it| terminal::say(&tools::render_as_error(it, terminal::has_colour(&io::stderr()))));
    }
    if failures.is_empty() { Ok(()) } else { Err(Stop::Quietly(FAILED)) }
}

/// After a run has failed, shows the first of the likely mistakes. The cause of a failure is often far from its place.
pub fn show_doubts(program: &Program) {
    const SHOWN: usize = 3;
    let Ok([_, doubts]) = tools::check(program) else { return };
    if !doubts.is_empty() {
        terminal::say("note: `kvm check` has doubts that may explain this\n");
    }
    doubts.iter().take(SHOWN).for_each(terminal::warn);
}

fn finding(message: &str, at: Option<&Location>, help: Option<&str>) -> Value {
    json!({
        "message": message, "help": help,
        "file": at.map(|it| &it.file), "line": at.map(|it| it.line), "column": at.map(|it| it.column),
    })
}

fn print_json(errors: Value, warnings: Value) -> Result<(), Stop> {
    terminal::print(format!("{:#}\n", json!({ "errors": errors, "warnings": warnings })))
}
