//! `kvm repl`: reads definitions, expressions and commands.

mod editing;

use std::io;

use kvm::tools::comparison::Comparison;
use kvm::tools::comparison::tables::levels_table;
use kvm::tools::profile::Format;
use kvm::tools::repl::{Entered, INPUT, Kept, Workspace, describe};
use kvm::tools::{Replay, explain, figures, heap};
use kvm::{Canceller, Import, Level, Program, Runner, Warning};
use rustyline::error::ReadlineError;

use crate::arguments::Repl;
use crate::input::{Inputs, warn_of_unused_setting};
use crate::terminal::{self, FAILED, REFUSED, Stop};
use crate::{check, compare, interrupt, profile, progress, steps};

/// An abbreviation stands for the first that it fits.
const COMMANDS: [(&str, &str); 13] = [
    (":load FILE", "use a file's definitions; it is read again for each expression"),
    (":opt [LEVEL]", "show or change the level"),
    (":stats [EXPR]", "count one expression, or turn counting on and off"),
    (":explain [EXPR]", "what the analyses find in an expression, or in the last, and in the definitions"),
    (":compare [EXPR]", "run an expression, or the last, at every level"),
    (":help", "this list"),
    (":quit", "leave, as Ctrl-D does"),
    (":sprint NAME", "what is evaluated of a definition so far, with _ for a thunk"),
    (":steps [EXPR]", "the evaluation of an expression, or of the last, step by step"),
    (":profile [EXPR]", "what each definition costs in it"),
    (":heap [EXPR]", "what holds its memory"),
    (":set NAME=VALUE", "give an input a value"),
    (":doc NAME", "describe a function, and show its definition"),
];

struct Session<'s> {
    arguments: &'s Repl,
    inputs: Inputs,
    workspace: Workspace,
    kept: Kept,
    level: Level,
    shows_stats: bool,
    last_expression: String,
    canceller: Canceller,
}

pub fn repl(arguments: &Repl) -> Result<(), Stop> {
    let canceller = Canceller::new();
    let handle = canceller.clone();
    interrupt::set_handler(move || handle.cancel());
    arguments.inputs.warn_of_repeated_names();
    let settings = arguments.inputs.names().map(String::from).collect();
    let workspace = Workspace::new(arguments.inputs.compiler(None), Import::from_file_system, settings);
    let mut session = Session {
        arguments,
        inputs: arguments.inputs.clone(),
        workspace,
        kept: Kept::new(io::stdout(), io::stderr()),
        level: arguments.level.opt.unwrap_or_default(),
        shows_stats: false,
        last_expression: "()".into(),
        canceller,
    };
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
    session.workspace.close().iter().for_each(|name| warn_of_unused_setting(name));
    outcome
}

impl Session<'_> {
    fn enter(&mut self, input: &str) -> Result<(), Stop> {
        let is_own = || {
            self.workspace.names().iter().any(|it| it == input) || self.inputs.names().any(|it| it == input)
        };
        if matches!(input, "help" | "?" | "quit" | "exit") && !is_own() {
            let message = format!(
                "`{input}` has no definition. Commands start with a colon: `:help` lists them, and `:quit` leaves"
            );
            return Err(Stop::Message(REFUSED, message));
        }
        let Some(command) = input.strip_prefix(':').filter(|rest| !rest.starts_with(':')) else {
            let runner = self.runner_maker();
            let entered = self.workspace.declare(input, &runner)?;
            return self.follow_up(entered);
        };
        let (word, rest) =
            command.split_once(char::is_whitespace).map_or((command, ""), |(word, rest)| (word, rest.trim()));
        let known = COMMANDS
            .iter()
            .map(|(usage, _)| &usage[1..])
            .find(|usage| usage.starts_with(word) && !word.is_empty());
        match (known.and_then(|usage| usage.split(' ').next()), rest) {
            (Some("load"), path) if !path.is_empty() => {
                let entered = self.workspace.load(path.trim_matches('"'), &self.runner_maker())?;
                self.follow_up(entered)
            }
            (Some("opt"), "") => terminal::print(format!("{}\n", self.level)),
            (Some("opt"), name) => {
                let level = name.parse().map_err(|message| Stop::Message(REFUSED, message))?;
                if std::mem::replace(&mut self.level, level) != level {
                    self.kept.forget();
                }
                Ok(())
            }
            (Some("set"), setting) => {
                let setting = setting.split_once('=').map_or_else(
                    || setting.replacen(char::is_whitespace, "=", 1),
                    |(name, value)| format!("{}={}", name.trim(), value.trim()),
                );
                let name = self.inputs.add(&setting).map_err(|message| Stop::Message(REFUSED, message))?;
                self.workspace.add_input(name);
                self.kept.forget();
                Ok(())
            }
            (Some("sprint"), name) if !name.is_empty() => self.show_evaluated_part(name),
            (Some("doc"), name) if !name.is_empty() => {
                let text = describe(&self.workspace.program("()", Level::None)?, name);
                terminal::print(
                    text.ok_or_else(|| Stop::Message(REFUSED, format!("nothing is called `{name}`")))?,
                )
            }
            (Some(tool @ ("steps" | "profile" | "heap")), expression) => self.look_into(tool, expression),
            (Some("stats"), "") => {
                self.shows_stats ^= true;
                terminal::print(if self.shows_stats { "counters on\n" } else { "counters off\n" })
            }
            (Some("stats"), expression) => self.evaluate(expression, true),
            (Some("explain"), expression) => {
                terminal::print(explain::as_text(&self.compile(expression)?, None, terminal::emphasis())?)
            }
            (Some("compare"), expression) => {
                let (program, mut stdin) = (self.compile(expression)?, Replay::new(io::empty()));
                let (runner, varied) = (self.runner_maker()(&program), figures::Varied::default());
                let comparison =
                    Comparison::of("input".into(), &program, varied, runner, &mut stdin, &progress::of_run)?;
                terminal::print(levels_table(&comparison.rows()).aligned())?;
                compare::verdict(&comparison)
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

    /// Says what there is to say of an input's declarations, and evaluates what follows them.
    fn follow_up(&mut self, entered: Entered) -> Result<(), Stop> {
        if let Some(error) = entered.unbound {
            Stop::from(error).report();
            terminal::say(
                "note: this input was not taken. A name must have its meaning first, or get it in the same line or file\n",
            );
        }
        entered.warnings.iter().for_each(terminal::warn);
        entered.hidden_settings.iter().for_each(|name| warn_of_unused_setting(name));
        entered.expression.map_or(Ok(()), |expression| self.evaluate(&expression, self.shows_stats))
    }

    fn runner_maker(&self) -> impl Fn(&Program) -> Runner<'static> + use<> {
        let (limits, inputs, canceller) =
            (self.arguments.limits.clone(), self.inputs.clone(), self.canceller.clone());
        move |program| {
            let runner = limits.runner(program, &inputs).canceller(&canceller);
            kvm::tools::with_advice(runner, |name| format!("`:set {name}=VALUE`"))
        }
    }

    /// The program for an expression, or for the last if this one is empty.
    fn compile_at(&mut self, expression: &str, level: Level) -> Result<Program, Stop> {
        if !expression.is_empty() {
            self.last_expression = expression.into();
        }
        Ok(self.workspace.program(&self.last_expression, level)?)
    }

    fn compile(&mut self, expression: &str) -> Result<Program, Stop> {
        self.compile_at(expression, self.level)
    }

    /// These tools evaluate all anew, and leave the kept values alone.
    fn look_into(&mut self, tool: &str, expression: &str) -> Result<(), Stop> {
        let program = self.compile_at(expression, if tool == "steps" { Level::None } else { self.level })?;
        let make_runner = self.runner_maker();
        let runner = || make_runner(&program);
        match tool {
            "steps" => steps::print(
                &program,
                &make_runner,
                io::empty(),
                &Default::default(),
                (steps::USUAL_LIMIT, None),
            ),
            "profile" => profile::print(&program, &runner, io::empty(), Format::Text),
            _ => {
                let (findings, error) = heap::examine(&program, runner())?;
                terminal::print(heap::as_text(&program, &findings))?;
                error.map_or(Ok(()), |error| Err(error.into()))
            }
        }
    }

    fn show_evaluated_part(&mut self, name: &str) -> Result<(), Stop> {
        let program = self.workspace.program(name, Level::None)?;
        let linked = self.kept.link(&program, self.level, self.runner_maker()(&program))?;
        let text = linked.and_then(|linked| self.kept.evaluated_part(name, linked)).ok_or_else(|| {
            Stop::Message(
                REFUSED,
                format!("expected the name of a definition without parameters, found `{name}`"),
            )
        })?;
        terminal::print(text)
    }

    fn evaluate(&mut self, expression: &str, shows_stats: bool) -> Result<(), Stop> {
        let mut program = self.compile_at(expression, Level::None)?;
        let is_own = |warning: &Warning| warning.location().is_some_and(|it| it.file == INPUT);
        program.warnings().into_iter().filter(is_own).for_each(|warning| terminal::warn(&warning));
        let runner = self.runner_maker();
        let outcome = match self.kept.link(&program, self.level, runner(&program))? {
            Some(linked) => self.kept.run(linked, self.arguments.limits.lines),
            None => {
                program = self.compile("")?;
                runner(&program).count(shows_stats).run_to(io::stdout())
            }
        };
        let variant = figures::Variant { level: self.level, ..figures::Variant::of(&program) };
        match outcome {
            Ok(counters) => {
                self.arguments.limits.warn_of_engine(variant, &counters);
                terminal::print(if shows_stats {
                    figures::as_text(variant, &counters)
                } else {
                    String::new()
                })
            }
            Err(error) if error.kind() == kvm::ErrorKind::Cancelled => terminal::print("interrupted\n"),
            Err(error) if error.kind() == kvm::ErrorKind::Runtime => {
                Stop::from(error).report();
                check::show_doubts(&program);
                Ok(())
            }
            Err(error) => Err(error.into()),
        }
    }
}
