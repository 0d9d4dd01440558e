//! The first steps of the evaluation, as `kvm steps` shows them.

use crate::Error;
use crate::Program;

use super::{MakeRunner, escape};
use crate::tools::steps::{Detail, Evaluation, Line, Shown};

const STEPS: usize = 100;

pub fn section(program: &Program, runner: MakeRunner, stdin: &[u8]) -> Result<String, Error> {
    let program = program.at_level(crate::Level::None)?;
    let mut evaluation =
        Evaluation::new(&program, runner(&program), stdin, std::io::sink(), Detail::Readable)?;
    let mut items = String::new();
    for shown in evaluation.by_ref().take(STEPS) {
        items += &match shown {
            Shown::Step { lines, rule } => {
                let line =
                    |line: &Line| line.written(&escape, &|redex| format!("<mark>{}</mark>", escape(redex)));
                let lines: Vec<_> = lines.iter().map(line).collect();
                format!("<li><code>{}</code><span>{}</span></li>\n", lines.join("\n"), escape(&rule))
            }
            Shown::Result(text) => {
                format!("<li><code>{}</code><span>the result</span></li>\n", escape(&text))
            }
            Shown::End(reason) => format!("<li><code>{reason}</code></li>\n"),
            Shown::HeapLimit(_) => {
                "<li><code>The expression has outgrown the heap limit.</code></li>\n".into()
            }
            Shown::Stuck => "<li><code>No step is possible: the program fails here.</code></li>\n".into(),
        };
    }
    let more = if evaluation.next().is_some() {
        " These are the first steps; <code>kvm steps</code> shows more."
    } else {
        ""
    };
    Ok(format!(
        "<p class=\"hint\">The marked part is reduced next.{more}</p><ol class=\"reduction\">{items}</ol>"
    ))
}
