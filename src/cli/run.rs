//! `kvm run`.

use std::io;

use crate::arguments::{Run, StatsFormat};
use crate::terminal::{self, Stop};
use crate::{figures, interrupt};

pub fn run(arguments: &Run) -> Result<(), Stop> {
    let canceller = interrupt::on_ctrl_c();
    let program = arguments.input.program(arguments.level.opt)?;
    let runner = arguments.limits.runner(&program, &arguments.input);
    let result = runner
        .count(arguments.stats.is_some())
        .canceller(&canceller)
        .stdin(io::stdin())
        .run_to(io::stdout().lock());
    let (counters, code) = match result {
        Ok(counters) => (counters, 0),
        Err(error) => (error.counters(), Stop::from(error).report()),
    };
    match arguments.stats.filter(|_| code != terminal::REFUSED) {
        Some(StatsFormat::Text) => terminal::say(&figures::as_text(program.level(), &counters)),
        Some(StatsFormat::Json) => {
            terminal::say(&format!("{}\n", figures::as_json(program.level(), &counters)))
        }
        None => {}
    }
    Err(Stop::Quietly(code))
}
