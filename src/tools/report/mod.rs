//! The pages of `compare`, `steps` and `heap`, which need no network. All text from a program goes through [`escape`].

mod charts;
pub mod evaluation;
pub mod heap;
mod source;
pub mod stepper;
pub mod sweep;

use std::fmt::Write;

use crate::{Error, Level, Program, Runner};

use crate::tools::comparison::Comparison;
use crate::tools::comparison::tables::levels_table;
use crate::tools::quoting::html as escape;

type MakeRunner<'m> = &'m dyn Fn(&Program) -> Runner<'static>;

/// `settings` gives a program's inputs as `NAME=VALUE`, and `stdin` is what the compared runs have read.
pub fn page<'p>(
    programs: impl Iterator<Item = (&'p Program, &'p Comparison)>,
    settings: &dyn Fn(&Program) -> Vec<String>,
    runner: MakeRunner,
    stdin: &[u8],
) -> Result<String, Error> {
    let (mut body, mut names) = (String::new(), Vec::new());
    for (program, comparison) in programs {
        let (name, literal) = (escape(&comparison.name), program.at_level(Level::Strict)?);
        let charts = charts::both(program, &comparison.rows(), runner, stdin)?;
        let (reduction, _) =
            evaluation::pane(program, runner, stdin, &Default::default(), evaluation::USUAL_STEPS)?;
        let (source, stepper) =
            (source::annotated(&literal, runner, stdin)?, stepper::section(program, runner, stdin)?);
        let inputs = inputs_line(&settings(program));
        _ = write!(
            body,
            "<article><h1>{name}</h1>\n{inputs}<h2>Counters by level</h2>\n{charts}\n\
             <h2>The evaluation, as L</h2>\n{reduction}\n\
             <h2>Step through it</h2>\n{stepper}\n<h2>Where the updates are</h2>\n{source}</article>\n"
        );
        names.push(name);
    }
    Ok(document(&names.join(", "), &body))
}

/// The charts of a comparison, or for a program in H its table.
pub fn counters(
    program: &Program,
    comparison: &Comparison,
    runner: MakeRunner,
    stdin: &[u8],
) -> Result<String, Error> {
    match program.globalization() {
        None => charts::both(program, &comparison.rows(), runner, stdin),
        Some(_) => {
            Ok(format!("<figure class=\"sizes\">{}</figure>", levels_table(&comparison.rows()).html()))
        }
    }
}

/// What goes forwards and backwards through a pane, with any further controls before and after the arrows.
fn controls(before: &str, after: &str) -> String {
    format!(
        "<div class=\"controls\">{before}<button data-key=\"Home\" aria-label=\"First\">|&lt;</button>\
         <button data-key=\"ArrowLeft\" aria-label=\"Back\">&lt;</button><button data-key=\"ArrowRight\" aria-label=\"Forward\">&gt;</button>\
         {after}<button data-key=\"End\" aria-label=\"Last\">&gt;|</button>\
         <input type=\"range\" min=\"0\" value=\"0\" aria-label=\"Step\"><output></output></div>"
    )
}

fn with_code(text: &str) -> String {
    with_code_marks(&escape(text))
}

/// Sets in the type of code what stands between backquotes, which never contain markup.
fn with_code_marks(html: &str) -> String {
    let part = |(index, text): (usize, &str)| match index % 2 == 1 && !text.contains('<') {
        true => format!("<code>{text}</code>"),
        false => text.into(),
    };
    html.split('`').enumerate().map(part).collect()
}

/// A page is passed on without its command line, and its figures mean little without the inputs.
fn inputs_line(settings: &[String]) -> String {
    let settings: Vec<_> = settings.iter().map(|it| format!("<code>{}</code>", escape(it))).collect();
    match settings.is_empty() {
        true => String::new(),
        false => format!("<p class=\"inputs\">With {}</p>\n", settings.join(", ")),
    }
}

/// The title must be escaped already.
fn document(title: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
         <title>kvm: {title}</title>\n<style>\n{}</style></head>\n<body>\n{body}\
         <script type=\"module\">\n{}activate(document);\n</script>\n</body></html>\n",
        include_str!("style.css"),
        include_str!("panes.js"),
    )
}
