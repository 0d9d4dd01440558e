//! The main file, with each variable coloured by its updates and explained beneath its line.

use crate::Error;
use std::collections::BTreeMap;
use std::fmt::Write;

use crate::Program;
use crate::tools::Inside;

use super::{MakeRunner, escape};
use crate::tools::stepping::Stepper;
use crate::tools::{explain, places};

/// The literal machine is slow, so the heat is that of a run's beginning.
const MAX_STEPS: u64 = 20_000_000;

pub fn annotated(program: &Program, runner: MakeRunner, stdin: &[u8]) -> Result<String, Error> {
    let (module, level) = (program.module(), program.level());
    let mut stepper = Stepper::new(program, runner(program), stdin, std::io::sink())?;
    // The bars have said how the run ends.
    _ = stepper.finish(MAX_STEPS);
    // Updates inside the prelude, and in the fields of a cell, count for the name that stands for them.
    let mut heat: BTreeMap<(u32, u32), (u64, u64)> = BTreeMap::new();
    for (binder, costs) in stepper.machine.profile().binders() {
        let at = binder
            .map(|binder| module.in_program(module[binder].position))
            .filter(|at| at.source == 0 && costs.updates > 0);
        if let Some(sum) = at.map(|at| heat.entry((at.line, at.column)).or_default()) {
            *sum = (sum.0 + costs.updates, sum.1 + costs.unread_updates);
        }
    }
    let hottest = heat.values().map(|&(updates, _)| updates).max().unwrap_or(1) as f64;
    let facts = explain::facts(program, level).unwrap_or_default().binders;
    let mut facts = facts.iter().filter(|facts| facts.position.source == 0).peekable();

    let steps = stepper.machine.counters().steps;
    let mut html = format!(
        "<p>The updates of {steps} steps at level {level}. Open a line for the reasons.</p><div class=\"annotated\">\n"
    );
    for (line, number) in places::file(module, 0).1.lines().zip(1..) {
        let (mut code, mut is_open, mut total) = (String::new(), false, 0);
        for (character, column) in line.chars().zip(1..) {
            let starts = heat.get(&(number, column));
            if (starts.is_some() || character.is_whitespace() || "()[]".contains(character))
                && std::mem::take(&mut is_open)
            {
                code += "</mark>";
            }
            if let Some(&(updates, unread)) = starts {
                let share = 15.0 + 70.0 * (updates as f64 / hottest).sqrt();
                _ = write!(
                    code,
                    "<mark style=\"--heat:{share:.0}%\" title=\"{updates} updates, {unread} never read again\">"
                );
                (is_open, total) = (true, total + updates);
            }
            code += &escape(character.encode_utf8(&mut [0; 4]));
        }
        code += if is_open { "</mark>" } else { "" };
        let mut notes = String::new();
        while let Some(facts) = facts.next_if(|facts| facts.position.line == number) {
            _ = write!(
                notes,
                "<li><b>{}</b> {}: {}</li>",
                escape(&facts.name),
                facts.usage,
                escape(&explain::reason(module, level, facts))
            );
        }
        let total = if total > 0 { total.to_string() } else { String::new() };
        let row = format!("<span>{number}</span><span>{total}</span><code>{code}</code>");
        _ = match &*notes {
            "" => writeln!(html, "<div class=\"line\">{row}</div>"),
            _ => writeln!(html, "<details><summary class=\"line\">{row}</summary><ul>{notes}</ul></details>"),
        };
    }
    Ok(html + "</div>")
}
