//! `kvm compare`: one program at every level, or with every choice for one technique of H.

mod digest;
mod progress;
mod tables;

use std::io::{self, Read};

use kvm::{Canceller, Counters, Error, ErrorKind, Level, Program, Runner};

use self::digest::Digest;
use self::progress::Progress;
pub use self::tables::levels_table;
use crate::arguments::Compare;
use crate::figures::{Technique, Variant};
use crate::output_file::write_file;
use crate::replay::Replay;
use crate::table::Table;
use crate::terminal::{self, FAILED, REFUSED, Stop};
use crate::{interrupt, quoting, report};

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

pub fn compare(arguments: &Compare) -> Result<(), Stop> {
    let canceller = interrupt::on_ctrl_c(|| {});
    let programs = arguments.input.programs(None)?;
    let has_strict = programs.iter().any(|program| program.globalization().is_some());
    let varied = arguments.vary.unwrap_or_default();
    if has_strict {
        arguments.input.warn_if_chosen(varied, "`compare` runs every choice");
    } else if arguments.vary.is_some() {
        terminal::say("warning: `--vary` has no effect: the program is not `(strict ...)`\n");
    }
    if has_strict && arguments.html.is_some() {
        return Err(Stop::Message(
            REFUSED,
            "the report shows markers and updates, which a strict program has none of".into(),
        ));
    }
    let runner = |program: &Program| {
        arguments.limits.runner(program, &arguments.input.inputs).canceller(&canceller).trace_to(io::sink())
    };
    let mut stdin = Replay::new(io::stdin());
    let mut comparisons = Vec::new();
    for (index, program) in programs.iter().enumerate() {
        let name =
            arguments.input.files.get(index).map_or("<expr>".into(), |path| path.display().to_string());
        comparisons.push(Comparison::of(name, program, varied, &runner, &mut stdin, &canceller)?);
    }
    for comparison in &comparisons {
        if let Some(last) =
            comparison.rows.last().filter(|row| has_strict || row.variant.level == Level::Full)
        {
            arguments.limits.warn_of_engine(last.variant, &last.counters);
        }
    }
    let shown = |table: Table| if arguments.markdown { table.markdown() } else { table.aligned() };
    let title = if arguments.markdown { quoting::markdown } else { quoting::visible };
    terminal::print(match (&comparisons[..], arguments) {
        (_, Compare { json: true, .. }) => tables::json(&comparisons),
        (_, Compare { csv: true, .. }) => tables::all_figures(&comparisons).csv(),
        ([only], _) => shown(levels_table(&only.rows)),
        (all, _) if has_strict => all
            .iter()
            .map(|it| format!("{}\n\n{}\n", title(&it.name), shown(levels_table(&it.rows))))
            .collect(),
        (all, _) => shown(tables::programs_table(all)),
    })?;
    if let Some(path) = arguments.html.as_ref().filter(|_| !canceller.is_cancelled()) {
        let page = report::page(programs.iter().zip(&comparisons), &runner, stdin.recorded())?;
        write_file(path, page.as_bytes(), arguments.input.sources(&programs))?;
    }
    comparisons.into_iter().try_for_each(|comparison| verdict(comparison.rows))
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
