//! `kvm run`.

use std::io;
use std::sync::{Arc, Mutex};

use kvm::{Counters, Level};

use crate::arguments::{Run, StatsFormat};
use crate::terminal::{self, Stop};
use crate::{figures, interrupt};

/// What `--stats` would print now. Whoever ends the run takes it, so that it is printed once.
#[derive(Clone)]
struct Stats(Arc<Mutex<Option<(StatsFormat, Level, Counters)>>>);

impl Stats {
    fn note(&self, level: Level, counters: &Counters) {
        if let Ok(Some(latest)) = self.0.lock().as_deref_mut() {
            *latest = (latest.0, level, *counters);
        }
    }

    fn print(&self) {
        match self.0.lock().ok().and_then(|mut latest| latest.take()) {
            Some((StatsFormat::Text, level, counters)) => terminal::say(&figures::as_text(level, &counters)),
            Some((StatsFormat::Json, level, counters)) => {
                terminal::say(&format!("{}\n", figures::as_json(level, &counters)))
            }
            None => {}
        }
    }
}

pub fn run(arguments: &Run) -> Result<(), Stop> {
    let at_first =
        arguments.stats.map(|format| (format, arguments.level.opt.unwrap_or_default(), Counters::default()));
    let stats = Stats(Arc::new(Mutex::new(at_first)));
    let last_stats = stats.clone();
    let canceller = interrupt::on_ctrl_c(move || last_stats.print());

    let program = arguments.input.program(arguments.level.opt)?;
    let mut runner =
        arguments.limits.runner(&program, &arguments.input.inputs).canceller(&canceller).stdin(io::stdin());
    runner = match arguments.stats {
        Some(_) => runner.on_progress(|counters| stats.note(program.level(), counters)),
        None => runner.count(false),
    };
    let (counters, code) = match runner.run_to(io::stdout()) {
        Ok(counters) => (counters, 0),
        Err(error) => (error.counters(), Stop::from(error).report()),
    };
    if code != terminal::REFUSED {
        stats.note(program.level(), &counters);
        stats.print();
    }
    Err(Stop::Quietly(code))
}
