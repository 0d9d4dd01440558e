//! `kvm trace`.

use std::io;

use kvm::tools::trace::{self, Format};
use kvm::{ErrorKind, Level, Program};

use crate::arguments::Trace;
use crate::interrupt;
use crate::terminal::{self, REFUSED, Stop};

pub fn trace(arguments: &Trace) -> Result<(), Stop> {
    let canceller = interrupt::on_ctrl_c(|| {});
    let program = at_thesis_level(arguments.input.program(arguments.level.opt)?, arguments.level.opt)?;
    let runner = arguments.limits.runner(&program, &arguments.input.inputs).canceller(&canceller);
    let format =
        if arguments.json { Format::Json } else { Format::Text { width: terminal::width_or(120).max(60) } };
    let trace = trace::of(&program, runner, io::stdin(), io::stderr(), format)?;
    terminal::print(trace.heading.unwrap_or_default())?;
    let limit = arguments.limit;
    for ((line, outcome), step) in trace.lines.zip(1..) {
        if step > limit && limit > 0 {
            terminal::say(&format!(
                "stopped after {limit} transitions; `--limit N` shows more, and `--limit 0` all\n"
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

/// A program in L at a level of the thesis: the one asked for, or its own, or else the highest.
fn at_thesis_level(program: Program, asked: Option<Level>) -> Result<Program, Stop> {
    if program.globalization().is_some() {
        return Ok(program);
    }
    if asked == Some(Level::Full) {
        let message = "`full` does not run on the thesis's machine: expected `--opt none`, `sharing` or `strict` \
                       (`kvm disasm --loaded` shows what `full` runs)";
        return Err(Stop::Message(REFUSED, message.into()));
    }
    Ok(program.at_level(program.level().min(Level::Strict))?)
}
