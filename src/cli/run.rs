//! `kvm run`.

use std::io;
use std::sync::{Arc, Mutex};

use kvm::tools::figures::{self, Variant};
use kvm::{Counters, ErrorKind};

use crate::arguments::{Run, StatsFormat};
use crate::terminal::{self, Stop};
use crate::{check, interrupt, out_of_memory};

/// What `--stats` would print now. Whoever ends the run takes it, so that it is printed once.
#[derive(Clone)]
struct Stats(Arc<Mutex<Option<(StatsFormat, Variant, Counters)>>>);

impl Stats {
    fn note(&self, variant: Variant, counters: &Counters) {
        if let Ok(Some(latest)) = self.0.lock().as_deref_mut() {
            *latest = (latest.0, variant, *counters);
        }
    }

    fn print(&self) {
        match self.0.lock().ok().and_then(|mut latest| latest.take()) {
            Some((StatsFormat::Text, variant, counters)) => {
                terminal::say(&figures::as_text(variant, &counters))
            }
            Some((StatsFormat::Json, variant, counters)) => {
                terminal::say(&format!("{}\n", figures::as_json(variant, &counters)))
            }
            None => {}
        }
    }
}

pub fn run(arguments: &Run) -> Result<(), Stop> {
    let asked = Variant { level: arguments.level.opt.unwrap_or_default(), ..Variant::default() };
    let at_first = arguments.stats.map(|format| (format, asked, Counters::default()));
    let stats = Stats(Arc::new(Mutex::new(at_first)));
    let last_stats = stats.clone();
    let last_words = move || last_stats.print();
    out_of_memory::before_end(last_words.clone());
    let canceller = interrupt::on_ctrl_c(last_words);

    let program = arguments.input.program(arguments.level.opt)?;
    arguments.input.inputs.warn_unless_full(&program);
    let mut runner =
        arguments.limits.runner(&program, &arguments.input.inputs).canceller(&canceller).stdin(io::stdin());
    runner = match arguments.stats {
        Some(_) => runner.on_progress(|counters| stats.note(Variant::of(&program), counters)),
        None => runner.count(false),
    };
    let (counters, code) = match runner.run_to(io::stdout()) {
        Ok(counters) => (counters, 0),
        Err(error) => {
            let kind = error.kind();
            let ending = (error.counters(), Stop::from(error).report());
            match kind {
                ErrorKind::Runtime => check::show_doubts(&program),
                ErrorKind::HeapLimit if program.globalization().is_none() => terminal::say(
                    "help: `kvm heap` says what holds the memory, and is quicker with a small `--max-heap`\n",
                ),
                _ => {}
            }
            ending
        }
    };
    if code != terminal::REFUSED {
        arguments.limits.warn_of_engine(Variant::of(&program), &counters);
        stats.note(Variant::of(&program), &counters);
        stats.print();
    }
    Err(Stop::Quietly(code))
}
