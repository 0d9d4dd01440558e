//! The pane that goes through the steps of `kvm steps`, each with its expression and its picture of the heap.

use std::fmt::Write;
use std::io::{self, Read};
use std::ops::ControlFlow;

use super::{MakeRunner, controls, document, escape, inputs_line, with_code};
use crate::tools::Replay;
use crate::tools::steps::picture::as_svg;
use crate::tools::steps::{self, ENDLESS, Ending, Line, Options, Step};
use crate::{Error, Level, Program};

/// The columns of an expression, which has half of the page.
const COLUMNS: usize = 58;

/// So many steps are in a report, and no page has more than the second.
pub const USUAL_STEPS: usize = 100;
pub const MAX_STEPS: usize = 2000;

/// The pane for at most so many steps, and the error that the program fails with in those.
pub fn pane(
    program: &Program,
    runner: MakeRunner,
    stdin: impl Read + Send,
    options: &Options,
    limit: usize,
) -> Result<(String, Option<Error>), Error> {
    let (program, mut stdin, mut all) = (program.at_level(Level::None)?, Replay::new(stdin), Vec::new());
    let options = Options { has_pictures: true, ..options.clone() };
    let ending =
        steps::evaluate(&program, runner(&program), (&mut stdin, io::sink()), &options, &mut |step| {
            if all.len() == limit {
                return ControlFlow::Break(());
            }
            all.push(step);
            ControlFlow::Continue(())
        });
    let (remark, error) = match ending {
        Ok(Ending::Value { printed, last }) => {
            all.extend(last);
            (if printed.is_some() { String::new() } else { ENDLESS.into() }, None)
        }
        Ok(Ending::Cut(reason)) => (reason.into(), None),
        Ok(Ending::Stopped) => (format!("These are the first {limit} steps."), None),
        Ok(Ending::Stuck) => {
            let error = steps::failure(runner(&program).stdin(stdin.rewound()));
            (format!("The program fails: {}.", error.message()), Some(error))
        }
        Err(error) if error.kind().is_refusal() => return Err(error),
        Err(error) => (format!("The steps end early: {}.", error.message()), Some(error)),
    };
    Ok((section(&all, &remark), error))
}

/// The page of `kvm steps --html`, around its pane.
pub fn page(program: &Program, settings: &[String], pane: &str) -> String {
    let name = escape(program.source_names().first().unwrap_or(&""));
    document(&name, &format!("<h1>{name}, step by step</h1>\n{}{pane}", inputs_line(settings)))
}

fn section(steps: &[Step], remark: &str) -> String {
    let pictures: Vec<_> = steps.iter().filter_map(|step| step.picture.as_ref()).collect();
    let mut frames = String::new();
    for (index, (step, drawing)) in steps.iter().zip(as_svg(&pictures)).enumerate() {
        let lines: Vec<_> = step.lines.iter().map(line).collect();
        let hidden = if index > 0 { " hidden" } else { "" };
        let more = match pictures[index].left_out {
            0 => String::new(),
            count => format!("<p class=\"hint\">{count} more boxes are left out.</p>"),
        };
        _ = writeln!(
            frames,
            "<div class=\"frame\"{hidden}><div><pre>{}</pre><p class=\"rule\">{}</p></div><div class=\"drawing\">{drawing}{more}</div></div>",
            lines.join("\n"),
            with_code(&step.rule),
        );
    }
    format!(
        "<section class=\"evaluation\">{}\n<p class=\"hint\">The marked part is reduced next. A rounded box is a thunk, and a square one a value. \
         Keys: ← →, Home, End. {}</p>\n<div aria-live=\"polite\">{frames}</div></section>",
        controls("", ""),
        with_code(remark),
    )
}

fn line(line: &Line) -> String {
    let (before, redex, after) = line.laid_out(COLUMNS);
    let redex = redex.map_or(String::new(), |redex| format!("<mark>{}</mark>", escape(&redex)));
    format!("{}{redex}{}", escape(&before), escape(&after))
}
