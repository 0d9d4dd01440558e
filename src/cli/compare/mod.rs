//! `kvm compare`: one program at every level.

mod streams;

use std::io;

use kvm::{Counters, Error, ErrorKind, Level};
use serde_json::json;

use self::streams::{Digest, Replay};
use crate::arguments::Compare;
use crate::figures::{self, Figure};
use crate::interrupt;
use crate::table::Table;
use crate::terminal::{self, FAILED, REFUSED, Stop};

const COLUMNS: [Figure; 6] = [
    figures::CHECKS,
    figures::UPDATES,
    figures::STEPS,
    figures::ALLOCATED,
    figures::PEAK_LIVE,
    figures::TIME,
];

/// The run at one level.
struct Row {
    level: Level,
    counters: Counters,
    error: Option<Error>,
    output: Digest,
}

impl Row {
    fn outcome(&self) -> &'static str {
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

pub fn compare(arguments: &Compare) -> Result<(), Stop> {
    let canceller = interrupt::on_ctrl_c(|| {});
    let program = arguments.input.program(None)?;
    let mut stdin = Replay::new(io::stdin());
    let mut rows = Vec::new();
    for &level in Level::ALL.iter().take_while(|_| !canceller.is_cancelled()) {
        let runner = arguments.limits.runner(&program.at_level(level)?, &arguments.input);
        let mut output = Digest::default();
        let (counters, error) = match runner
            .canceller(&canceller)
            .stdin(stdin.rewound())
            .trace_to(io::sink())
            .run_to(&mut output)
        {
            Ok(counters) => (counters, None),
            Err(error) if terminal::exit_code(&error) == REFUSED => return Err(error.into()),
            Err(error) => (error.counters(), Some(error)),
        };
        rows.push(Row { level, counters, error, output });
    }
    terminal::print(if arguments.json { as_json(&rows) } else { as_table(&rows).aligned() })?;
    verdict(rows)
}

fn verdict(rows: Vec<Row>) -> Result<(), Stop> {
    for (index, first) in rows.iter().enumerate() {
        if let Some(second) = rows[index..].iter().find(|second| !first.agrees_with(second)) {
            let errors = [first, second]
                .map(|row| row.error.as_ref().map(|error| format!("\n  {}: {error}", row.level)));
            let errors: String = errors.into_iter().flatten().collect();
            return Err(Stop::Message(
                FAILED,
                format!("the outputs at `{}` and `{}` differ{errors}", first.level, second.level),
            ));
        }
    }
    let errors = rows.into_iter().filter_map(|row| row.error);
    errors
        .max_by_key(|error| (error.kind() == ErrorKind::Cancelled, error.kind() == ErrorKind::Runtime))
        .map_or(Ok(()), |error| Err(error.into()))
}

fn as_json(rows: &[Row]) -> String {
    let object = |row: &Row| {
        let mut object = figures::as_json(row.level, &row.counters);
        object["outcome"] = json!(row.outcome());
        object
    };
    format!("{:#}\n", rows.iter().map(object).collect::<serde_json::Value>())
}

fn as_table(rows: &[Row]) -> Table {
    let mut table =
        Table::new(std::iter::once("level").chain(COLUMNS.iter().flat_map(|figure| [figure.label, ""])), 1);
    for (index, row) in rows.iter().enumerate() {
        let baseline =
            rows.first().filter(|baseline| index > 0 && baseline.error.is_none() && row.error.is_none());
        let figures = COLUMNS.iter().flat_map(|figure| {
            let before =
                baseline.map(|baseline| (figure.read)(&baseline.counters)).filter(|&before| before > 0.0);
            let change = before
                .map(|before| format!("{:+.0}%", ((figure.read)(&row.counters) / before - 1.0) * 100.0));
            [figure.show(&row.counters), change.unwrap_or_default()]
        });
        let remark = row.error.as_ref().map(|_| format!("stopped: {}", row.outcome()));
        table.row(std::iter::once(row.level.to_string()).chain(figures).chain(remark));
    }
    table
}
