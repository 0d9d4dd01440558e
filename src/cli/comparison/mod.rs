//! The runs of one program in all its variants, and whether they agree.

mod progress;
pub mod tables;

use std::io::Read;

use kvm::tools::{Keep, Replay, Run, disagreement};
use kvm::{Canceller, Counters, Error, ErrorKind, Level, Program, Runner};

use self::progress::Progress;
use crate::figures::{Technique, Variant};
use crate::quoting;
use crate::terminal::{FAILED, Stop};

/// One program's runs.
pub struct Comparison {
    pub name: String,
    pub rows: Vec<Row>,
}

/// The run at one level.
pub struct Row {
    pub variant: Variant,
    run: Run,
}

impl Row {
    pub fn counters(&self) -> Counters {
        self.run.counters()
    }

    pub fn error(&self) -> Option<&Error> {
        self.run.result.as_ref().err()
    }

    pub fn outcome(&self) -> &'static str {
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
    /// Makes the runs that [`Runner::compare`] makes, or for a strict program one for each choice of a technique. It shows
    /// their progress, and keeps none of their output.
    pub fn of(
        name: String,
        program: &Program,
        varied: Technique,
        runner: &dyn Fn(&Program) -> Runner<'static>,
        stdin: &mut Replay<impl Read + Send>,
        canceller: &Canceller,
    ) -> Result<Comparison, Stop> {
        let mut rows = Vec::new();
        let variants: &mut dyn Iterator<Item = _> = match program.globalization() {
            Some(_) => &mut varied.variants(program).into_iter(),
            None => &mut Level::ALL.iter().map(|&level| program.at_level(level)),
        };
        for program in variants.take_while(|_| !canceller.is_cancelled()) {
            let program = &program?;
            let variant = Variant { varied, ..Variant::of(program) };
            let mut progress = Progress::new(format!("{} at {variant}", quoting::visible(&name)));
            let runner =
                runner(program).stdin(stdin.rewound()).on_progress(move |counters| progress.show(counters));
            rows.push(Row { variant, run: Run::of(runner, Keep::Digest)? });
        }
        Ok(Comparison { name, rows })
    }
}

/// Fails if the levels differ, or if any has failed.
pub fn verdict(rows: Vec<Row>) -> Result<(), Stop> {
    if let Some((one, other)) = disagreement(&rows.iter().map(|row| &row.run).collect::<Vec<_>>()) {
        let (one, other) = (&rows[one], &rows[other]);
        let mut message = format!("the outputs at `{}` and `{}` differ", one.variant, other.variant);
        for row in [one, other] {
            message.extend(row.error().map(|error| format!("\n  {}: {error}", row.variant)));
        }
        return Err(Stop::Message(FAILED, message));
    }
    // An interruption is reported before an error, and an error before a limit.
    let errors = rows.into_iter().filter_map(|row| row.run.result.err());
    errors
        .max_by_key(|error| (error.kind() == ErrorKind::Cancelled, error.kind() == ErrorKind::Runtime))
        .map_or(Ok(()), |error| Err(error.into()))
}
