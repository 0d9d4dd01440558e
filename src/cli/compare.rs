//! `kvm compare`: one program at every level, or with every choice for one technique of H.

use std::io;

use kvm::tools::Replay;
use kvm::{Level, Program};

use crate::arguments::Compare;
use crate::comparison::Comparison;
use crate::comparison::tables::{self, levels_table};
use crate::output_file::write_file;
use crate::table::Table;
use crate::terminal::{self, INTERRUPTED, REFUSED, Stop};
use crate::{interrupt, quoting, report};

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
        comparisons.push(Comparison::of(name, program, varied, runner(program), &mut stdin)?);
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
        (all, _) if has_strict => all
            .iter()
            .map(|it| format!("{}\n\n{}\n", title(&it.name), shown(levels_table(&it.rows()))))
            .collect(),
        (all, _) => shown(tables::programs_table(all)),
    })?;
    if let Some(path) = arguments.html.as_ref().filter(|_| !canceller.is_cancelled()) {
        let page = report::page(
            programs.iter().zip(&comparisons),
            &arguments.input.inputs,
            &runner,
            stdin.recorded(),
        )?;
        write_file(path, page.as_bytes(), arguments.input.sources(&programs))?;
    }
    comparisons.iter().try_for_each(Comparison::verdict)?;
    // A Ctrl-C that comes between two runs stops neither, and yet leaves the table short.
    if canceller.is_cancelled() {
        return Err(Stop::Message(INTERRUPTED, "interrupted".into()));
    }
    Ok(())
}
