//! The runs of one program in all its variants, and whether they agree.

pub mod sweep;
pub mod tables;

use std::io::Read;

use crate::tools::{self, Keep, Passes, Plan, Progress, Replay, Run};
use crate::{Counters, Error, ErrorKind, Level, Program, Runner, Value};

use crate::tools::figures::{Variant, Varied};

/// One program's runs.
#[derive(Clone)]
pub struct Comparison {
    pub name: String,
    /// Each input of the program, with its value.
    inputs: Vec<(String, Value)>,
    varied: Varied,
    runs: Vec<Run>,
}

/// A run, as a table shows it.
#[derive(Clone, Copy)]
pub struct Row<'c> {
    pub variant: Variant,
    run: &'c Run,
}

impl<'c> Row<'c> {
    pub fn counters(self) -> Counters {
        self.run.counters()
    }

    pub fn error(self) -> Option<&'c Error> {
        self.run.result.as_ref().err()
    }

    pub fn outcome(self) -> &'static str {
        match self.error().map(Error::kind) {
            None => "done",
            Some(ErrorKind::HeapLimit) => "heap limit",
            Some(ErrorKind::StepLimit) => "step limit",
            Some(ErrorKind::Cancelled) => "interrupted",
            Some(_) => "error",
        }
    }
}

impl Comparison {
    /// Runs the variants. Unlike [`Runner::compare`], it keeps none of the output, and has each run followed by what
    /// `follow` makes for it.
    pub fn of(
        name: String,
        program: &Program,
        varied: Varied,
        runner: Runner,
        stdin: &mut Replay<impl Read + Send>,
        follow: &dyn Fn(&str, Variant) -> Progress<'static>,
    ) -> Result<Comparison, Error> {
        let progress_of = |program: &Program| follow(&name, Variant { varied, ..Variant::of(program) });
        let plan =
            Plan { variants: varied.variants(program)?, keep: Keep::Digest, progress: Some(&progress_of) };
        Comparison::planned(name.clone(), varied, runner, stdin, plan)
    }

    /// Runs a program at `full` with all the passes, and then with its own if those are fewer.
    pub fn with_all_passes(program: &Program, runner: Runner, stdin: &[u8]) -> Result<Comparison, Error> {
        let mut variants = vec![program.recompiled(Level::Full, Passes::default())?];
        variants.extend((program.passes() != Passes::default()).then(|| program.clone()));
        let plan = Plan { variants: Some(variants), keep: Keep::Digest, progress: None };
        Comparison::planned(String::new(), Varied::Passes, runner, &mut Replay::new(stdin), plan)
    }

    fn planned(
        name: String,
        varied: Varied,
        runner: Runner,
        stdin: &mut Replay<impl Read + Send>,
        plan: Plan,
    ) -> Result<Comparison, Error> {
        let with_value = |input: &str| Some((input.into(), runner.inputs.value_of(input)?.clone()));
        let inputs = runner.program.inputs().into_iter().filter_map(with_value).collect();
        Ok(Comparison { name, inputs, varied, runs: tools::compare(runner, stdin, plan)? })
    }

    pub fn rows(&self) -> Vec<Row<'_>> {
        self.runs.iter().map(|run| self.row(run)).collect()
    }

    fn row<'c>(&self, run: &'c Run) -> Row<'c> {
        Row {
            variant: Variant {
                level: run.level,
                passes: run.passes,
                techniques: run.techniques,
                varied: self.varied,
            },
            run,
        }
    }

    /// What to say if two runs differ.
    pub fn disagreement(&self) -> Option<String> {
        let (one, other) = tools::disagreement(&self.runs)?;
        let (one, other) = (self.row(one), self.row(other));
        let mut message = format!("the outputs at `{}` and `{}` differ", one.variant, other.variant);
        for row in [one, other] {
            message.extend(row.error().map(|error| format!("\n  {}: {error}", row.variant)));
        }
        Some(message)
    }

    /// The error to report, if any run has one: an interruption before a failure, and a failure before a limit.
    pub fn error(&self) -> Option<&Error> {
        let urgency =
            |error: &&Error| (error.kind() == ErrorKind::Cancelled, error.kind() == ErrorKind::Runtime);
        self.rows().into_iter().filter_map(Row::error).max_by_key(urgency)
    }
}
