//! `kvm repl`: reads definitions, expressions and commands.

mod editing;
mod workspace;

use std::io;

use kvm::{Canceller, Level, Program, Runner};
use rustyline::error::ReadlineError;

use self::workspace::Workspace;
use crate::arguments::Repl;
use crate::compare::{self, Comparison, Replay};
use crate::terminal::{self, FAILED, REFUSED, Stop};
use crate::{explain, figures, interrupt};

const COMMANDS: [(&str, &str); 7] = [
    (":load FILE", "use a file's definitions; it is read again for each expression"),
    (":opt [LEVEL]", "show or change the level"),
    (":stats [EXPR]", "count one expression, or turn counting on and off"),
    (":explain [EXPR]", "what the analyses find in an expression, or in the last, and in the definitions"),
    (":compare [EXPR]", "run an expression, or the last, at every level"),
    (":help", "this list"),
    (":quit", "leave, as Ctrl-D does"),
];

struct Session<'s> {
    arguments: &'s Repl,
    workspace: Workspace,
    level: Level,
    shows_stats: bool,
    last_expression: String,
    canceller: Canceller,
}

pub fn repl(arguments: &Repl) -> Result<(), Stop> {
    let canceller = Canceller::new();
    let handle = canceller.clone();
    interrupt::set_handler(move || handle.cancel());
    let (workspace, level) = (Workspace::new(&arguments.inputs), arguments.level.opt.unwrap_or_default());
    let mut session =
        Session { arguments, workspace, level, shows_stats: false, last_expression: "()".into(), canceller };
    let unusable = |error: ReadlineError| Stop::Message(FAILED, format!("cannot read the input: {error}"));
    let mut editor = editing::Editor::new().map_err(unusable)?;

    let mut first =
        arguments.files.iter().map(|file| format!(":load {file}")).chain(arguments.expression.clone());
    let outcome = loop {
        let input = match first.next().map_or_else(|| editor.read(session.workspace.names()), Ok) {
            Ok(input) => input,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => break Ok(()),
            Err(error) => break Err(unusable(error)),
        };
        session.canceller.reset();
        match session.enter(input.trim()) {
            Ok(()) => {}
            Err(quit @ Stop::Quietly(_)) => break Err(quit),
            Err(stop) => _ = stop.report(),
        }
    };
    session.workspace.close();
    outcome
}

impl Session<'_> {
    fn enter(&mut self, input: &str) -> Result<(), Stop> {
        let Some(command) = input.strip_prefix(':').filter(|rest| !rest.starts_with(':')) else {
            let runner = self.runner_maker();
            let expression = self.workspace.declare(input, &runner)?;
            return expression.map_or(Ok(()), |expression| self.evaluate(&expression, self.shows_stats));
        };
        let (word, rest) =
            command.split_once(char::is_whitespace).map_or((command, ""), |(word, rest)| (word, rest.trim()));
        let known = COMMANDS
            .iter()
            .map(|(usage, _)| &usage[1..])
            .find(|usage| usage.starts_with(word) && !word.is_empty());
        match (known.and_then(|usage| usage.split(' ').next()), rest) {
            (Some("load"), path) if !path.is_empty() => {
                self.workspace.load(path.trim_matches('"'), &self.runner_maker())
            }
            (Some("opt"), "") => terminal::print(format!("{}\n", self.level)),
            (Some("opt"), name) => name
                .parse()
                .map(|level| self.level = level)
                .map_err(|message| Stop::Message(REFUSED, message)),
            (Some("stats"), "") => {
                self.shows_stats ^= true;
                terminal::print(if self.shows_stats { "counters on\n" } else { "counters off\n" })
            }
            (Some("stats"), expression) => self.evaluate(expression, true),
            (Some("explain"), expression) => terminal::print(explain::as_text(&self.compile(expression)?)?),
            (Some("compare"), expression) => {
                let (program, mut stdin) = (self.compile(expression)?, Replay::new(io::empty()));
                let comparison = Comparison::of(
                    "input".into(),
                    &program,
                    &self.runner_maker(),
                    &mut stdin,
                    &self.canceller,
                )?;
                terminal::print(compare::levels_table(&comparison.rows).aligned())?;
                compare::verdict(comparison.rows)
            }
            (Some("help"), _) => {
                terminal::print(COMMANDS.map(|(usage, meaning)| format!("{usage:<17}{meaning}\n")).concat())
            }
            (Some("quit"), _) => Err(Stop::Quietly(0)),
            _ => Err(Stop::Message(
                REFUSED,
                format!("expected one of the commands that `:help` lists, found `{input}`"),
            )),
        }
    }

    fn runner_maker(&self) -> impl Fn(&Program) -> Runner<'static> + use<> {
        let (limits, inputs, canceller) =
            (self.arguments.limits.clone(), self.arguments.inputs.clone(), self.canceller.clone());
        move |program| limits.runner(program, &inputs).canceller(&canceller)
    }

    /// The program for an expression, or for the last if this one is empty.
    fn compile(&mut self, expression: &str) -> Result<Program, Stop> {
        if !expression.is_empty() {
            self.last_expression = expression.into();
        }
        Ok(self.workspace.program(&self.last_expression, self.level)?)
    }

    fn evaluate(&mut self, expression: &str, shows_stats: bool) -> Result<(), Stop> {
        let program = self.compile(expression)?;
        let own = program
            .warnings()
            .into_iter()
            .filter(|warning| warning.location().is_some_and(|it| it.file == workspace::INPUT));
        own.for_each(|warning| terminal::warn(&warning));
        match self.runner_maker()(&program).count(shows_stats).run_to(io::stdout()) {
            Ok(counters) if shows_stats => terminal::print(figures::as_text(
                figures::Variant { level: self.level, globalization: None },
                &counters,
            )),
            Err(error) if error.kind() == kvm::ErrorKind::Cancelled => terminal::print("interrupted\n"),
            result => Ok(result.map(drop)?),
        }
    }
}
