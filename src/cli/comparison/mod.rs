//! The runs of one program in all its variants, and whether they agree.

mod progress;
pub mod tables;

use std::io::Read;

use kvm::tools::{Digest, Replay};
use kvm::{Canceller, Counters, Error, ErrorKind, Level, Program, Runner};

use self::progress::Progress;
use crate::figures::{Technique, Variant};
use crate::quoting;
use crate::terminal::{self, FAILED, REFUSED, Stop};

/// One program's runs.
pub struct Comparison {
    pub name: String,
    pub rows: Vec<Row>,
}

/// The run at one level.
pub struct Row {
    pub variant: Variant,
    pub counters: Counters,
    pub error: Option<Error>,
    output: Digest,
}

impl Row {
    pub fn outcome(&self) -> &'static str {
        match self.error.as_ref().map(Error::kind) {
            None => "done",
            Some(ErrorKind::HeapLimit) => "heap limit",
            Some(ErrorKind::StepLimit) => "step limit",
            Some(ErrorKind::Cancelled) => "interrupted",
            Some(_) => "error",
        }
    }

    /// Whether two levels keep the promise. One that was stopped need only agree as far as it got.
    fn agrees_with(&self, other: &Row) -> bool {
        let was_stopped =
            |row: &Row| row.error.as_ref().is_some_and(|error| error.kind() != ErrorKind::Runtime);
        if was_stopped(self) || was_stopped(other) {
            return self.output.agrees_so_far(&other.output);
        }
        self.error.is_some() == other.error.is_some()
            && (self.output == other.output
                || self.error.is_some() && self.output.agrees_so_far(&other.output))
    }
}

impl Comparison {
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
            let (mut output, mut progress) =
                (Digest::default(), Progress::new(format!("{} at {variant}", quoting::visible(&name))));
            let runner =
                runner(program).stdin(stdin.rewound()).on_progress(move |counters| progress.show(counters));
            let (counters, error) = match runner.run_to(&mut output) {
                Ok(counters) => (counters, None),
                Err(error) if terminal::exit_code(&error) == REFUSED => return Err(error.into()),
                Err(error) => (error.counters(), Some(error)),
            };
            rows.push(Row { variant, counters, error, output });
        }
        Ok(Comparison { name, rows })
    }
}

/// Fails if the levels differ, or if any has failed.
pub fn verdict(rows: Vec<Row>) -> Result<(), Stop> {
    for (index, first) in rows.iter().enumerate() {
        if let Some(second) = rows[index..].iter().find(|second| !first.agrees_with(second)) {
            let errors = [first, second]
                .map(|row| row.error.as_ref().map(|error| format!("\n  {}: {error}", row.variant)));
            let errors: String = errors.into_iter().flatten().collect();
            return Err(Stop::Message(
                FAILED,
                format!("the outputs at `{}` and `{}` differ{errors}", first.variant, second.variant),
            ));
        }
    }
    let errors = rows.into_iter().filter_map(|row| row.error);
    errors
        .max_by_key(|error| (error.kind() == ErrorKind::Cancelled, error.kind() == ErrorKind::Runtime))
        .map_or(Ok(()), |error| Err(error.into()))
}
