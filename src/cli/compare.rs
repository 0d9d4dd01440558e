//! `kvm compare`: one program at every level, without each pass, or with every choice for one technique of H.

use std::io;

use kvm::tools::comparison::Comparison;
use kvm::tools::comparison::tables::{self, levels_table};
use kvm::tools::figures::Varied;
use kvm::tools::table::Table;
use kvm::tools::{Replay, quoting, report};
use kvm::{Level, Program};

use crate::arguments::Compare;
use crate::output_file::write_file;
use crate::terminal::{self, FAILED, INTERRUPTED, REFUSED, Stop};
use crate::{interrupt, progress};

pub fn compare(arguments: &Compare) -> Result<(), Stop> {
    let canceller = interrupt::on_ctrl_c(|| {});
    let programs = arguments.input.programs(None)?;
    let has_strict = programs.iter().any(|program| program.globalization().is_some());
    let varied = arguments.vary.unwrap_or_default();
    let varies_passes = varied == Varied::Passes;
    if has_strict {
        arguments.input.warn_if_chosen(varied.technique(), "`compare` runs every choice");
    }
    if varies_passes && has_strict {
        terminal::say("warning: `--vary passes` has no effect on a program that is `(strict ...)`\n");
    } else if arguments.vary.is_some() && !varies_passes && !has_strict {
        terminal::say("warning: `--vary` has no effect: the program is not `(strict ...)`\n");
    }
    if arguments.html.is_some() && (has_strict || varies_passes) {
        let reason = match has_strict {
            true => "the report shows markers and updates, which a strict program has none of",
            false => "the report shows the four levels: expected `--html` without `--vary passes`",
        };
        return Err(Stop::Message(REFUSED, reason.into()));
    }
    let runner = |program: &Program| {
        arguments.limits.runner(program, &arguments.input.inputs).canceller(&canceller).trace_to(io::sink())
    };
    let mut stdin = Replay::new(io::stdin());
    let mut comparisons = Vec::new();
    for (index, program) in programs.iter().enumerate() {
        let name =
            arguments.input.files.get(index).map_or("<expr>".into(), |path| path.display().to_string());
        comparisons.push(Comparison::of(
            name,
            program,
            varied,
            runner(program),
            &mut stdin,
            &progress::of_run,
        )?);
    }
    for comparison in &comparisons {
        if let Some(last) =
            comparison.rows().last().filter(|row| has_strict || row.variant.level == Level::Full)
        {
            arguments.limits.warn_of_engine(last.variant, &last.counters());
        }
    }
    let shown = |table: Table| if arguments.markdown { table.markdown() } else { table.aligned() };
    let title = if arguments.markdown { quoting::markdown } else { quoting::visible };
    terminal::print(match (&comparisons[..], arguments) {
        (_, Compare { json: true, .. }) => tables::json(&comparisons),
        (_, Compare { csv: true, .. }) => tables::all_figures(&comparisons).csv(),
        ([only], _) => shown(levels_table(&only.rows())),
        (all, _) if has_strict || varies_passes => all
            .iter()
            .map(|it| format!("{}\n\n{}\n", title(&it.name), shown(levels_table(&it.rows()))))
            .collect(),
        (all, _) => shown(tables::programs_table(all)),
    })?;
    if let Some(path) = arguments.html.as_ref().filter(|_| !canceller.is_cancelled()) {
        let page = report::page(
            programs.iter().zip(&comparisons),
            &|program| arguments.input.inputs.given_to(program),
            &runner,
            stdin.recorded(),
        )?;
        write_file(path, page.as_bytes(), arguments.input.sources(&programs))?;
    }
    comparisons.iter().try_for_each(verdict)?;
    // A Ctrl-C that comes between two runs stops neither, and yet leaves the table short.
    if canceller.is_cancelled() {
        return Err(Stop::Message(INTERRUPTED, "interrupted".into()));
    }
    Ok(())
}

/// Fails if the runs differ, or if any has failed.
pub fn verdict(comparison: &Comparison) -> Result<(), Stop> {
    match (comparison.disagreement(), comparison.error()) {
        (Some(message), _) => Err(Stop::Message(FAILED, message)),
        (None, Some(error)) => Err(error.clone().into()),
        (None, None) => Ok(()),
    }
}
