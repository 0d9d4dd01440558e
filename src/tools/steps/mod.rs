//! The evaluation as a sequence of expressions in L, each with a picture of the heap.
//!
//! This is no machine of the thesis. It rewrites the program's own expression by the rules of call by need, which every
//! level keeps to, and leaves the base functions to a real machine.
//!
//! | Files | Job |
//! |---|---|
//! | `graph`, `reducer` | The expression, and the fine steps that rewrite it |
//! | `outline`, `equations` | What the program has written, and the fine steps that make up one step in those terms |
//! | `scene`, `syntax`, `written` | The nodes that can be seen, each as a form of L |
//! | `writer`, `line`, `formats` | A scene as text |
//! | `picture` | A scene as boxes and arrows |

mod equations;
mod formats;
mod graph;
mod line;
mod outline;
pub mod picture;
mod reducer;
mod scene;
mod syntax;
mod writer;
mod written;

use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::sync::atomic::Ordering;

use bumpalo::Bump;
use kvm_vm::{Failure, Session, Settings};

use self::equations::{Equations, Verdict};
pub use self::formats::{as_json, as_text, result_as_json};
use self::graph::{Graph, Id, Node};
pub use self::line::Line;
use self::outline::Outline;
use self::picture::{Artist, Picture};
use self::reducer::{Need, Reducer, Stuck};
pub use self::scene::Detail;
use self::scene::Scene;
use self::writer::Writer;
use crate::tools::{self, Inside};
use crate::{Error, ErrorKind, Program, Runner};

/// So many moves of the reducer may pass without a step to show. That is a few seconds.
const MAX_HIDDEN_MOVES: usize = 4_000_000;

/// Which steps to show, and how.
#[derive(Clone)]
pub struct Options {
    /// Whether each rule of core L is a step, and not each equation that the program has written.
    pub is_fine: bool,
    /// The functions whose steps are hidden.
    pub skipped: Vec<String>,
    pub detail: Detail,
    pub has_pictures: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options { is_fine: false, skipped: Vec::new(), detail: Detail::Readable, has_pictures: false }
    }
}

/// The expression with its guards and its shared values, and what happens to them now.
pub struct Step {
    pub lines: Vec<Line>,
    pub rule: String,
    pub picture: Option<Picture>,
}

/// Why there is no further step.
pub enum Ending {
    /// The value as `run` prints it, unless that is endless or very long; and how it is shared, unless that is too much to show.
    Value { printed: Option<String>, last: Option<Step> },
    /// Nothing more can be shown, for this reason.
    Cut(&'static str),
    /// The caller has seen enough.
    Stopped,
    /// The program fails, as [`failure`] can tell.
    Stuck,
}

/// What to say of a value that is not printed.
pub const ENDLESS: &str = "All is evaluated, but the result is endless or too long to show.";

/// Shows each step to `show`, until that breaks. The program must be of the level `none`.
pub fn evaluate(
    program: &Program,
    runner: Runner,
    (stdin, trace): (impl Read, impl Write),
    options: &Options,
    show: &mut dyn FnMut(Step) -> ControlFlow<()>,
) -> Result<Ending, Error> {
    options.skipped.iter().try_for_each(|name| tools::require_name(program, name))?;
    let (inputs, settings) = tools::parts(runner)?;
    let (settings, module, arena) = (Settings { max_steps: None, ..settings }, program.module(), Bump::new());
    let outline = if options.is_fine { None } else { Outline::of(&arena, module, &options.skipped) };
    let session = Session::new(program.loaded(), &settings).map_err(|failure| program.error(failure))?;
    let reducer = Reducer::new(Graph::new(module, outline.as_ref()), session, &inputs, stdin, trace);
    let reducer = reducer.map_err(|Stuck| program.error(Failure::HeapLimit { bytes: settings.max_heap }))?;
    let mut evaluation = Evaluation {
        writer: Writer::new(&reducer.graph),
        artist: options.has_pictures.then(Artist::default),
        equations: outline.as_ref().map(|outline| Equations::new(module, outline, &options.skipped)),
        reducer,
        settings,
        detail: options.detail,
        changed: None,
        hidden_moves: 0,
        show,
    };
    loop {
        match evaluation.advance() {
            Ok(()) => {}
            Err(Halt::Ending(ending)) => return Ok(ending),
            Err(Halt::Failure(failure)) => return Err(program.error(failure)),
            Err(Halt::Stuck) => return Ok(evaluation.show_failure()),
        }
    }
}

enum Halt {
    Ending(Ending),
    Failure(Failure),
    Stuck,
}

impl From<Stuck> for Halt {
    fn from(_: Stuck) -> Halt {
        Halt::Stuck
    }
}

struct Evaluation<'e, 's> {
    reducer: Reducer<'e>,
    /// Without these, each fine step is shown.
    equations: Option<Equations<'e>>,
    writer: Writer,
    artist: Option<Artist>,
    settings: Settings,
    detail: Detail,
    /// The node of the last step.
    changed: Option<Id>,
    hidden_moves: usize,
    show: &'s mut dyn FnMut(Step) -> ControlFlow<()>,
}

impl Evaluation<'_, '_> {
    /// Makes one move, and shows a step if one is due.
    fn advance(&mut self) -> Result<(), Halt> {
        self.keep_within_limits()?;
        let Some((id, need)) = self.reducer.demanded()? else { return Err(Halt::Ending(self.value())) };
        let Some(equations) = &mut self.equations else {
            if let Need::Step(Some(rule)) = need {
                self.show(id, rule.words(&self.reducer.graph))?;
            }
            return Ok(self.reducer.satisfy(id, need)?);
        };
        match equations.judge(&mut self.reducer, id, need)? {
            Verdict::AskAgain => {}
            Verdict::Proceed => {
                let first_new = self.reducer.graph.nodes.len();
                self.reducer.satisfy(id, need)?;
                equations.adopt(&mut self.reducer, id, first_new)?;
            }
            Verdict::Ended(words) => {
                words.map(|words| self.show(id, words)).transpose()?;
                self.equations.iter_mut().for_each(|it| it.release(&mut self.reducer.graph, id));
            }
        }
        Ok(())
    }

    fn keep_within_limits(&mut self) -> Result<(), Halt> {
        self.hidden_moves += 1;
        if self.settings.interrupt.load(Ordering::Relaxed) {
            Err(Halt::Failure(Failure::Interrupted))
        } else if self.reducer.graph.nodes.len() > self.settings.max_heap / size_of::<Node>() {
            Err(Halt::Failure(Failure::HeapLimit { bytes: self.settings.max_heap }))
        } else if self.hidden_moves > MAX_HIDDEN_MOVES {
            Err(Halt::Ending(Ending::Cut("The next step takes very long, and may never end.")))
        } else {
            Ok(())
        }
    }

    /// Shows the step of a node, unless nothing that can be seen leads to that.
    fn show(&mut self, redex: Id, rule: String) -> Result<(), Halt> {
        let scene = Scene::of(&self.reducer.graph, self.reducer.root, self.detail);
        let scene = scene.ok_or(Halt::Ending(Ending::Cut("The expression has grown too large to show.")))?;
        if self.equations.is_some() && !scene.syntax.contains_key(&redex) {
            self.hidden_moves += scene.order.len();
            return Ok(());
        }
        let step = self.step(&scene, Some(redex), rule);
        (self.changed, self.hidden_moves) = (Some(redex), 0);
        if (self.show)(step).is_break() { Err(Halt::Ending(Ending::Stopped)) } else { Ok(()) }
    }

    fn step(&mut self, scene: &Scene, redex: Option<Id>, rule: String) -> Step {
        let lines = self.writer.lines(&mut self.reducer.graph, scene, redex, self.changed, self.detail);
        let picture = self.artist.as_mut().map(|artist| artist.draw(&self.reducer.graph, scene, redex));
        Step { lines, rule, picture }
    }

    fn value(&mut self) -> Ending {
        let scene = Scene::of(&self.reducer.graph, self.reducer.root, self.detail);
        let last = scene.map(|scene| self.step(&scene, None, "the result".into()));
        Ending::Value { printed: writer::result(&self.reducer.graph, self.reducer.root), last }
    }

    /// An equation that fails has no step of its own, so one more shows where that is.
    fn show_failure(&mut self) -> Ending {
        let is_held = |&id: &Id| self.reducer.graph.nodes[id].look.is_some();
        let held = self.reducer.stack.iter().rev().map(|&id| self.reducer.graph.resolved(id)).find(is_held);
        match held.map(|id| self.show(id, "this fails".into())) {
            Some(Err(Halt::Ending(Ending::Stopped))) => Ending::Stopped,
            _ => Ending::Stuck,
        }
    }
}

/// The error of a program whose evaluation is [stuck](Ending::Stuck). The machine meets the same failure, and knows its
/// words and its place.
pub fn failure(runner: Runner) -> Error {
    let unexplained =
        || Error::new(ErrorKind::Runtime, "no further step can be shown, although the program runs");
    runner.trace_to(io::sink()).run_to(io::sink()).err().unwrap_or_else(unexplained)
}
