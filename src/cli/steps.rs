//! `kvm steps`.

use std::io::{self, Read};
use std::ops::ControlFlow;
use std::path::Path;

use kvm::tools::report::evaluation;
use kvm::tools::steps::picture::as_dot;
use kvm::tools::steps::{self, Detail, ENDLESS, Ending, Options, Step};
use kvm::tools::{Failure, Inside, Replay};
use kvm::{Level, Program, Runner};

use crate::arguments::Steps;
use crate::interrupt;
use crate::output_file::write_file;
use crate::terminal::{self, REFUSED, Stop};

pub const USUAL_LIMIT: u64 = 200;

/// The columns of a line, where no terminal says.
const USUAL_WIDTH: usize = 100;

type MakeRunner<'m> = &'m dyn Fn(&Program) -> Runner<'static>;

pub fn steps(arguments: &Steps) -> Result<(), Stop> {
    let canceller = interrupt::on_ctrl_c(|| {});
    let program = arguments.input.lazy_program(Some(Level::None), "lazy steps to show")?;
    let runner =
        |program: &Program| arguments.limits.runner(program, &arguments.input.inputs).canceller(&canceller);
    let options = Options {
        is_fine: arguments.all,
        skipped: arguments.skip.clone(),
        detail: if arguments.json { Detail::Whole } else { Detail::Readable },
        has_pictures: arguments.dot.is_some(),
    };
    if let Some(path) = &arguments.html {
        return write_page(arguments, &program, &runner, &options, path);
    } else if let Some(number) = arguments.dot {
        return print_graph(&program, &runner, &options, number);
    }
    print(&program, &runner, io::stdin(), &options, (arguments.limit, arguments.limits.max_steps))
}

fn write_page(
    arguments: &Steps,
    program: &Program,
    runner: MakeRunner,
    options: &Options,
    path: &Path,
) -> Result<(), Stop> {
    let limit = match usize::try_from(arguments.limit) {
        Ok(limit @ 1..=evaluation::MAX_STEPS) => limit,
        _ => evaluation::MAX_STEPS,
    };
    let (pane, error) = evaluation::pane(program, runner, io::stdin(), options, limit)?;
    let page = evaluation::page(program, &arguments.input.inputs.given_to(program), &pane);
    write_file(path, page.as_bytes(), arguments.input.sources(std::slice::from_ref(program)))?;
    error.map_or(Ok(()), |error| Err(error.into()))
}

/// The result counts as the step after the last.
fn print_graph(program: &Program, runner: MakeRunner, options: &Options, wanted: u64) -> Result<(), Stop> {
    let (mut count, mut latest) = (0, None);
    let ending =
        steps::evaluate(program, runner(program), (io::stdin(), io::stderr()), options, &mut |step| {
            (count, latest) = (count + 1, Some(step));
            if count == wanted { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
    if let Ending::Value { last: last @ Some(_), .. } = ending {
        (count, latest) = (count + 1, last);
    }
    match latest {
        Some(Step { picture: Some(picture), rule, .. }) if count == wanted => {
            terminal::print(as_dot(&picture, &format!("step {wanted}: {rule}")))
        }
        _ => Err(Stop::Message(
            REFUSED,
            format!("expected a step from 1 to {count} for `--dot`, found {wanted}"),
        )),
    }
}

/// Prints each step of a program of the level `none`. It stops after `limit` of them, unless that is 0, and fails after `max_steps`.
pub fn print(
    program: &Program,
    runner: MakeRunner,
    stdin: impl Read + Send,
    options: &Options,
    (limit, max_steps): (u64, Option<u64>),
) -> Result<(), Stop> {
    let (mut stdin, mut number, mut outcome) = (Replay::new(stdin), 1, Ok(()));
    let is_json = options.detail == Detail::Whole;
    let ending =
        steps::evaluate(program, runner(program), (&mut stdin, io::stderr()), options, &mut |step| {
            outcome = match max_steps.filter(|&steps| number > steps) {
                Some(steps) => Err(program.error(Failure::StepLimit { steps }).into()),
                None if number > limit && limit > 0 => {
                    terminal::say(&format!(
                        "stopped after {limit} steps; `--limit N` shows more, and `--limit 0` all\n"
                    ));
                    return ControlFlow::Break(());
                }
                None if is_json => terminal::print(steps::as_json(number, &step)),
                None => terminal::print(steps::as_text(
                    number,
                    &step,
                    terminal::width_or(USUAL_WIDTH),
                    terminal::emphasis(),
                )),
            };
            number += 1;
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
    let remark = match ending {
        Ending::Stopped => return outcome,
        Ending::Stuck => return Err(steps::failure(runner(program).stdin(stdin.rewound())).into()),
        Ending::Value { printed: Some(text), .. } if is_json => {
            return terminal::print(steps::result_as_json(number, &text));
        }
        Ending::Value { printed: Some(text), .. } => return terminal::print(format!("{text}\n")),
        Ending::Value { last: Some(last), .. } if !is_json && !options.is_fine => {
            terminal::print(steps::as_text(
                number,
                &last,
                terminal::width_or(USUAL_WIDTH),
                terminal::emphasis(),
            ))?;
            ENDLESS
        }
        Ending::Value { .. } => ENDLESS,
        Ending::Cut(reason) => reason,
    };
    terminal::say(&format!("{remark}\n"));
    Ok(())
}
