//! What the passes of `full` make of a program, and what that takes.

use std::time::Duration;

use super::table::Table;
use super::{Inside, Pass, require_name};
use crate::compiler::refused;
use crate::{Error, Program};

/// The program as L, after all its passes or after the `last`. With `only`, it is the definitions of that name and their copies.
pub fn text(program: &Program, last: Option<Pass>, only: Option<&str>) -> Result<String, Error> {
    only.iter().try_for_each(|name| require_name(program, name))?;
    let text =
        kvm_compiler::optimized_text(program.module(), program.passes(), last, only).map_err(refused)?;
    Ok(match only {
        Some(name) if text.is_empty() => {
            format!("; no definition of `{name}` is left: it has been inlined, or is not used\n")
        }
        _ => text,
    })
}

/// A line for each pass, in order.
pub fn passes() -> String {
    let mut text = String::new();
    for &pass in Pass::ALL {
        let whole = if pass.whole() == pass {
            String::new()
        } else {
            format!(" (part of `{}`)", pass.whole().name())
        };
        text += &format!("{:<14} {}{whole}\n", pass.name(), pass.summary());
    }
    text
}

/// Runs the passes, and gives a row for each with its time by the clock, and the size of the program after it.
pub fn timings(program: &Program, last: Option<Pass>, clock: &dyn Fn() -> Duration) -> Result<Table, Error> {
    let timings =
        kvm_compiler::time_passes(program.module(), program.passes(), last, clock).map_err(refused)?;
    let milliseconds = |time: Duration| format!("{:.2} ms", time.as_secs_f64() * 1000.0);
    let mut table = Table::new(["pass", "runs", "time", "size"], 1);
    for it in &timings {
        table.row([it.pass.name().into(), it.runs.to_string(), milliseconds(it.time), it.size.to_string()]);
    }
    table.row(["all".into(), String::new(), milliseconds(timings.iter().map(|it| it.time).sum())]);
    Ok(table)
}
