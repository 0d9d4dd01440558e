//! `kvm compare --html`: one page that needs no network. All text from a program goes through [`escape`].

mod charts;
mod source;
mod stepper;

use std::fmt::Write;

use kvm::{Level, Program, Runner};

use crate::compare::Comparison;
use crate::terminal::Stop;

type MakeRunner<'m> = &'m dyn Fn(&Program) -> Runner<'static>;

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// `stdin` is the input that the compared runs have read.
pub fn page<'p>(
    programs: impl Iterator<Item = (&'p Program, &'p Comparison)>,
    runner: MakeRunner,
    stdin: &[u8],
) -> Result<String, Stop> {
    let (mut body, mut names) = (String::new(), Vec::new());
    for (program, comparison) in programs {
        let (name, literal) = (escape(&comparison.name), program.at_level(Level::Strict)?);
        let (bars, residency) =
            (charts::bars(&comparison.rows), charts::residency(program, &comparison.rows, runner, stdin)?);
        let (source, stepper) =
            (source::annotated(&literal, runner, stdin)?, stepper::section(program, runner, stdin)?);
        _ = write!(
            body,
            "<article><h1>{name}</h1>\n<h2>Counters by level</h2>\n{bars}\n<h2>Live heap during the run</h2>\n{residency}\n\
             <h2>Step through it</h2>\n{stepper}\n<h2>Where the updates are</h2>\n{source}</article>\n"
        );
        names.push(name);
    }
    Ok(format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
         <title>kvm: {}</title>\n<style>\n{}</style></head>\n<body>\n{body}<script>\n{}</script>\n</body></html>\n",
        names.join(", "),
        include_str!("style.css"),
        include_str!("stepper.js"),
    ))
}
