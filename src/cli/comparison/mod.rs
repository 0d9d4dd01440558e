//! The runs of one program in all its variants, and whether they agree.

mod progress;
pub mod tables;

use std::io::Read;

use kvm::tools::{self, Keep, Plan, Replay, Run};
use kvm::{Counters, Error, ErrorKind, Program, Runner};

use self::progress::Progress;
use crate::figures::{Technique, Variant};
use crate::quoting;
use crate::terminal::{FAILED, Stop};

/// One program's runs.
pub struct Comparison {
    pub name: String,
    /// For a strict program, the technique in which they differ.
    varied: Technique,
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
    /// Has the library compare the levels, or for a strict program the choices of a technique. Unlike [`Runner::compare`], it
    /// shows the progress of each run, and keeps none of the output.
    pub fn of(
        name: String,
        program: &Program,
        varied: Technique,
        runner: Runner,
        stdin: &mut Replay<impl Read + Send>,
    ) -> Result<Comparison, Stop> {
        let variants = program.globalization().map(|_| varied.variants(program)).transpose()?;
        let progress_of = |program: &Program| -> tools::Progress {
            let variant = Variant { varied, ..Variant::of(program) };
            let mut progress = Progress::new(format!("{} at {variant}", quoting::visible(&name)));
            Box::new(move |counters| progress.show(counters))
        };
        let plan = Plan { variants, keep: Keep::Digest, progress: Some(&progress_of) };
        let runs = tools::compare(runner, stdin, plan)?;
        Ok(Comparison { name, varied, runs })
    }

    pub fn rows(&self) -> Vec<Row<'_>> {
        self.runs.iter().map(|run| self.row(run)).collect()
    }

    fn row<'c>(&self, run: &'c Run) -> Row<'c> {
        Row { variant: Variant { level: run.level, techniques: run.techniques, varied: self.varied }, run }
    }

    /// Fails if the runs differ, or if any has failed.
    pub fn verdict(&self) -> Result<(), Stop> {
        if let Some((one, other)) = tools::disagreement(&self.runs) {
            let (one, other) = (self.row(one), self.row(other));
            let mut message = format!("the outputs at `{}` and `{}` differ", one.variant, other.variant);
            for row in [one, other] {
                message.extend(row.error().map(|error| format!("\n  {}: {error}", row.variant)));
            }
            return Err(Stop::Message(FAILED, message));
        }
        // An interruption is reported before an error, and an error before a limit.
        let urgency =
            |error: &&Error| (error.kind() == ErrorKind::Cancelled, error.kind() == ErrorKind::Runtime);
        let most_urgent = self.rows().into_iter().filter_map(Row::error).max_by_key(urgency);
        most_urgent.map_or(Ok(()), |error| Err(error.clone().into()))
    }
}
