//! `kvm check`: the mistakes that can be found without running anything.

use std::io;

use kvm::tools::{self, mistakes};
use kvm::{Level, Program};

use crate::arguments::Check;
use crate::terminal::{self, FAILED, REFUSED, Stop};

pub fn check(arguments: &Check) -> Result<(), Stop> {
    let compiler = arguments.input.inputs.compiler(Some(arguments.level.opt.unwrap_or(Level::None)));
    let programs = match arguments.input.compiled(compiler.library()) {
        Err(error) if arguments.json => {
            terminal::print(format!("{:#}\n", mistakes::refusal_as_json(&error)))?;
            return Err(Stop::Quietly(REFUSED));
        }
        compiled => compiled?,
    };
    arguments.input.warn_of_unused_settings(&programs);
    let (program, set) = (&programs[0], arguments.input.inputs.names().collect::<Vec<_>>());
    let found = mistakes::all(program, &set)?;
    let [failures, warnings] = &found;
    if arguments.json {
        terminal::print(format!("{:#}\n", mistakes::as_json(&found)))?;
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
