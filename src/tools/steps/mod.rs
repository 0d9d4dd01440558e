//! The evaluation as a sequence of expressions in L.
//!
//! This is no machine of the thesis. It rewrites the program's own expression by the rules of call by need, which every
//! level keeps to, and leaves the base functions to a real machine.

mod graph;
mod reducer;
mod syntax;
mod writer;

use std::io::{self, Read, Write};

use crate::tools::{self, Emphasis, Inside};
use crate::{Error, ErrorKind, Program, Runner};
use kvm_vm::{Failure, Session};
use serde_json::{Value, json};

use self::graph::{Id, Node};
use self::reducer::{Reducer, Stuck};
use self::writer::Writer;
pub use self::writer::{Detail, Line};

/// What there is to show next.
pub enum Shown {
    /// The expression and its shared values, and what happens to them now.
    Step { lines: Vec<Line>, rule: String },
    /// The value, as `run` prints it.
    Result(String),
    /// Why nothing more can be shown.
    End(&'static str),
    /// The expression has outgrown the heap limit, which is so many bytes.
    HeapLimit(usize),
    /// The program fails.
    Stuck,
}

/// An iterator over all that there is to show.
pub struct Evaluation<'e> {
    /// It is nothing after the end.
    reducer: Option<Reducer<'e>>,
    writer: Writer,
    /// The node that the last step has marked, which is still to be reduced.
    marked: Option<Id>,
    max_heap: usize,
}

impl<'e> Evaluation<'e> {
    /// The program must be of the level `none`.
    pub fn new(
        program: &'e Program,
        runner: Runner,
        stdin: impl Read + 'e,
        trace: impl Write + 'e,
        detail: Detail,
    ) -> Result<Self, Error> {
        let (inputs, mut settings) = tools::parts(runner)?;
        settings.max_steps = None;
        let session = Session::new(program.loaded(), &settings).map_err(|failure| program.error(failure))?;
        let reducer = Reducer::new(program.module(), session, &inputs, stdin, trace);
        let reducer =
            reducer.map_err(|Stuck| program.error(Failure::HeapLimit { bytes: settings.max_heap }))?;
        let writer = Writer::new(&reducer.graph, detail);
        Ok(Evaluation { reducer: Some(reducer), writer, marked: None, max_heap: settings.max_heap })
    }

    fn advance(&mut self, reducer: &mut Reducer) -> Result<Shown, Stuck> {
        let changed = self.marked.take();
        changed.map(|id| reducer.reduce(id)).transpose()?;
        let Some((redex, rule)) = reducer.find()? else {
            let result = writer::result(&reducer.graph, reducer.root);
            return Ok(result.map_or(
                Shown::End("All is evaluated, but the result is endless or too long to show."),
                Shown::Result,
            ));
        };
        if reducer.graph.nodes.len() > self.max_heap / size_of::<Node>() {
            return Ok(Shown::HeapLimit(self.max_heap));
        }
        self.marked = Some(redex);
        let lines = self.writer.lines(&mut reducer.graph, reducer.root, redex, changed);
        Ok(match lines {
            Some(lines) => Shown::Step { lines, rule },
            None => Shown::End("The expression has grown too large to show."),
        })
    }
}

impl Iterator for Evaluation<'_> {
    type Item = Shown;

    fn next(&mut self) -> Option<Shown> {
        let mut reducer = self.reducer.take()?;
        let shown = self.advance(&mut reducer).unwrap_or(Shown::Stuck);
        self.reducer = matches!(shown, Shown::Step { .. }).then_some(reducer);
        Some(shown)
    }
}

/// The error of a program whose evaluation is [stuck](Shown::Stuck). The machine meets the same failure, and knows its
/// words and its place.
pub fn failure(runner: Runner) -> Error {
    let unexplained =
        || Error::new(ErrorKind::Runtime, "no further step can be shown, although the program runs");
    runner.trace_to(io::sink()).run_to(io::sink()).err().unwrap_or_else(unexplained)
}

pub fn result_as_json(number: u64, text: &str) -> String {
    format!("{}\n", json!({ "step": number, "expression": text, "result": text }))
}

pub fn as_text(number: u64, lines: &[Line], rule: &str, [bold, plain]: Emphasis) -> String {
    let redex = |text: &str| {
        let inside = text.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(text);
        format!("{bold}[{inside}]{plain}")
    };
    let line = |line: &Line| {
        let start = if line.name.is_none() { number.to_string() } else { String::new() };
        let remark = if line.redex.is_some() { format!("   ; {rule}") } else { String::new() };
        format!("{start:>4}  {}{remark}\n", line.written(&str::to_string, &redex))
    };
    lines.iter().map(line).collect()
}

pub fn as_json(number: u64, lines: &[Line], rule: &str) -> String {
    let redex = lines.iter().find_map(|line| {
        let range = line.redex.clone()?;
        let [start, end] = [range.start, range.end].map(|byte| line.text[..byte].chars().count());
        Some(json!({ "in": line.name, "start": start, "end": end, "text": line.text[range] }))
    });
    let definitions: Value =
        lines[1..].iter().map(|it| json!({ "name": it.name, "expression": it.text })).collect();
    let object = json!({ "step": number, "expression": lines[0].text, "definitions": definitions, "redex": redex, "rule": rule });
    format!("{object}\n")
}
