//! `kvm compare`: one program at every level, without each pass, or with every choice for one technique of H.

use std::io;

use kvm::tools::comparison::Comparison;
use kvm::tools::comparison::sweep::{self, Sizes, Sweep};
use kvm::tools::comparison::tables::{self, levels_table};
use kvm::tools::figures::Varied;
use kvm::tools::table::Table;
use kvm::tools::{Replay, quoting, report};
use kvm::{Canceller, Compiler, Error, Level, Program, Runner};

use crate::arguments::Compare;
use crate::output_file::write_file;
use crate::terminal::{self, FAILED, INTERRUPTED, REFUSED, Stop};
use crate::{interrupt, progress};

type MakeRunner<'m> = &'m dyn Fn(&Program) -> Runner<'static>;

pub fn compare(arguments: &Compare) -> Result<(), Stop> {
    let canceller = interrupt::on_ctrl_c(|| {});
    let Compare { input, sweep, limits, .. } = arguments;
    let compiler = sweep.iter().map(|it| &it.input).fold(input.inputs.compiler(None), Compiler::input);
    let programs = input.programs_from(compiler, None)?;
    check_options(arguments, &programs)?;
    let runner =
        |program: &Program| limits.runner(program, &input.inputs).canceller(&canceller).trace_to(io::sink());
    let comparisons = match sweep {
        Some(sizes) => at_each_size(arguments, sizes, &programs, &runner)?,
        None => at_one_size(arguments, &programs, &runner, &canceller)?,
    };
    comparisons.iter().try_for_each(verdict)?;
    // A Ctrl-C that comes between two runs stops neither, and yet leaves the table short.
    if canceller.is_cancelled() {
        return Err(Stop::Message(INTERRUPTED, "interrupted".into()));
    }
    Ok(())
}

fn has_strict(programs: &[Program]) -> bool {
    programs.iter().any(|program| program.globalization().is_some())
}

/// Warns of those that have no effect, and refuses those that do not go together.
fn check_options(arguments: &Compare, programs: &[Program]) -> Result<(), Stop> {
    let (has_strict, varied) = (has_strict(programs), arguments.vary.unwrap_or_default());
    let varies_passes = varied == Varied::Passes;
    if has_strict {
        arguments.input.warn_if_chosen(varied.technique(), "`compare` runs every choice");
    }
    if varies_passes && has_strict {
        terminal::say("warning: `--vary passes` has no effect on a program that is `(strict ...)`\n");
    } else if arguments.vary.is_some() && !varies_passes && !has_strict {
        terminal::say("warning: `--vary` has no effect: the program is not `(strict ...)`\n");
    }
    if let Some(Sizes { input, .. }) = &arguments.sweep {
        if arguments.input.inputs.names().any(|name| name == input) {
            terminal::say(&format!(
                "warning: `--set {input}` has no effect: `--sweep` gives that input its values\n"
            ));
        }
    } else if arguments.html.is_some() && (has_strict || varies_passes) {
        let reason = match has_strict {
            true => "the report shows markers and updates, which a strict program has none of",
            false => "the report shows the four levels: expected `--html` without `--vary passes`",
        };
        return Err(Stop::Message(REFUSED, reason.into()));
    }
    Ok(())
}

/// The comparison of the program with this index.
fn compared(
    arguments: &Compare,
    (index, program): (usize, &Program),
    runner: Runner,
    stdin: &mut Replay<io::Stdin>,
) -> Result<Comparison, Error> {
    let name = arguments.input.files.get(index).map_or("<expr>".into(), |path| path.display().to_string());
    let comparison =
        Comparison::of(name, program, arguments.vary.unwrap_or_default(), runner, stdin, &progress::of_run)?;
    let is_strict = program.globalization().is_some();
    if let Some(last) = comparison.rows().last().filter(|row| is_strict || row.variant.level == Level::Full) {
        arguments.limits.warn_of_engine(last.variant, &last.counters());
    }
    Ok(comparison)
}

fn shown(arguments: &Compare, table: Table) -> String {
    if arguments.markdown { table.markdown() } else { table.aligned() }
}

fn titled(arguments: &Compare, name: &str, text: String) -> String {
    let title = if arguments.markdown { quoting::markdown } else { quoting::visible };
    format!("{}\n\n{text}\n", title(name))
}

fn at_one_size(
    arguments: &Compare,
    programs: &[Program],
    runner: MakeRunner,
    canceller: &Canceller,
) -> Result<Vec<Comparison>, Stop> {
    let mut stdin = Replay::new(io::stdin());
    let comparisons = programs.iter().enumerate().map(|it| compared(arguments, it, runner(it.1), &mut stdin));
    let comparisons: Vec<_> = comparisons.collect::<Result<_, _>>()?;
    let levels = |comparison: &Comparison| shown(arguments, levels_table(&comparison.rows()));
    terminal::print(match (&comparisons[..], arguments) {
        (_, Compare { json: true, .. }) => tables::json(&comparisons),
        (_, Compare { csv: true, .. }) => tables::all_figures(&comparisons).csv(),
        ([only], _) => levels(only),
        (all, _) if has_strict(programs) || arguments.vary == Some(Varied::Passes) => {
            all.iter().map(|it| titled(arguments, &it.name, levels(it))).collect()
        }
        (all, _) => shown(arguments, tables::programs_table(all)),
    })?;
    if let Some(path) = arguments.html.as_ref().filter(|_| !canceller.is_cancelled()) {
        let settings = |program: &Program| arguments.input.inputs.given_to(program);
        let page = report::page(programs.iter().zip(&comparisons), &settings, runner, stdin.recorded())?;
        write_file(path, page.as_bytes(), arguments.input.sources(programs))?;
    }
    Ok(comparisons)
}

fn at_each_size(
    arguments: &Compare,
    sizes: &Sizes,
    programs: &[Program],
    runner: MakeRunner,
) -> Result<Vec<Comparison>, Stop> {
    let mut stdin = Replay::new(io::stdin());
    let sweep = |it: (usize, &Program)| {
        Sweep::of(sizes, || runner(it.1), |runner| compared(arguments, it, runner, &mut stdin))
    };
    let sweeps: Vec<_> = programs.iter().enumerate().map(sweep).collect::<Result<_, _>>()?;
    let growth = |sweep: &Sweep| sweep.tables().map(|table| shown(arguments, table)).join("\n");
    let comparisons: Vec<_> = sweeps.iter().flat_map(|it| it.comparisons.clone()).collect();
    terminal::print(match (&sweeps[..], arguments) {
        (_, Compare { json: true, .. }) => sweep::json(&sweeps),
        (_, Compare { csv: true, .. }) => tables::all_figures(&comparisons).csv(),
        ([only], _) => growth(only),
        (all, _) => all.iter().map(|it| titled(arguments, it.name(), growth(it))).collect(),
    })?;
    if let Some(path) = &arguments.html {
        let mut settings = arguments.input.inputs.given_to(&programs[0]);
        settings.retain(|it| !it.starts_with(&format!("{}=", sizes.input)));
        let page = report::sweep::page(&sweeps, &settings);
        write_file(path, page.as_bytes(), arguments.input.sources(programs))?;
    }
    Ok(comparisons)
}

/// Fails if the runs differ, or if any has failed.
pub fn verdict(comparison: &Comparison) -> Result<(), Stop> {
    match (comparison.disagreement(), comparison.error()) {
        (Some(message), _) => Err(Stop::Message(FAILED, message)),
        (None, Some(error)) => Err(error.clone().into()),
        (None, None) => Ok(()),
    }
}
