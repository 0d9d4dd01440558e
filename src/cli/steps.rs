//! `kvm steps`.

use std::io::{self, Read};

use kvm::tools::steps::{self, Detail, Evaluation, Shown};
use kvm::tools::{Failure, Inside, Replay};
use kvm::{Canceller, Level, Program, Runner};

use crate::arguments::Steps;
use crate::interrupt;
use crate::terminal::{self, Stop};

pub const USUAL_LIMIT: u64 = 200;

pub fn steps(arguments: &Steps) -> Result<(), Stop> {
    let canceller = interrupt::on_ctrl_c(|| {});
    let program = arguments.input.lazy_program(Some(Level::None), "lazy steps to show")?;
    let runner = || arguments.limits.runner(&program, &arguments.input.inputs).canceller(&canceller);
    let options =
        Options { limit: arguments.limit, max_steps: arguments.limits.max_steps, json: arguments.json };
    print(&program, &runner, io::stdin(), &canceller, options)
}

#[derive(Clone, Copy)]
pub struct Options {
    /// Where to stop, unless it is 0, and where to fail.
    pub limit: u64,
    pub max_steps: Option<u64>,
    pub json: bool,
}

/// Prints each step of a program of the level `none`.
pub fn print(
    program: &Program,
    runner: &dyn Fn() -> Runner<'static>,
    stdin: impl Read + Send,
    canceller: &Canceller,
    Options { limit, max_steps, json }: Options,
) -> Result<(), Stop> {
    let (mut stdin, detail) = (Replay::new(stdin), if json { Detail::Whole } else { Detail::Readable });
    for (shown, number) in Evaluation::new(program, runner(), &mut stdin, io::stderr(), detail)?.zip(1..) {
        match shown {
            _ if canceller.is_cancelled() => return Err(program.error(Failure::Interrupted).into()),
            Shown::Step { .. } if let Some(steps) = max_steps.filter(|&steps| number > steps) => {
                return Err(program.error(Failure::StepLimit { steps }).into());
            }
            Shown::Step { .. } if number > limit && limit > 0 => {
                terminal::say(&format!(
                    "stopped after {limit} steps; `--limit N` shows more, and `--limit 0` all\n"
                ));
                return Ok(());
            }
            Shown::Step { lines, rule } if json => terminal::print(steps::as_json(number, &lines, &rule))?,
            Shown::Step { lines, rule } => {
                terminal::print(steps::as_text(number, &lines, &rule, terminal::emphasis()))?
            }
            Shown::Result(text) if json => return terminal::print(steps::result_as_json(number, &text)),
            Shown::Result(text) => return terminal::print(format!("{text}\n")),
            Shown::End(reason) => {
                terminal::say(&format!("{reason}\n"));
                return Ok(());
            }
            Shown::HeapLimit(bytes) => return Err(program.error(Failure::HeapLimit { bytes }).into()),
            Shown::Stuck => break,
        }
    }
    Err(steps::failure(runner().stdin(stdin.rewound())).into())
}
