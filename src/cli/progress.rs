//! A line on a terminal's stderr that shows that a long run is alive, and goes away after it.

use std::io::IsTerminal;
use std::time::Duration;

use kvm::{Counters, Program, Runner};

use kvm::tools::figures::{ALLOCATED, STEPS, TIME, Variant};
use kvm::tools::{self, quoting};

use crate::terminal::say;

const FIRST_AFTER: Duration = Duration::from_millis(400);
pub const INTERVAL: Duration = Duration::from_millis(100);
pub const ERASE_LINE: &str = "\r\x1b[K";

/// Has a run of a tool followed.
pub fn followed(runner: Runner<'static>, program: &Program) -> Runner<'static> {
    runner.on_progress(of_run(program.source_names().first().unwrap_or(&""), Variant::of(program)))
}

/// What follows one run.
pub fn of_run(name: &str, variant: Variant) -> tools::Progress<'static> {
    let mut progress = Progress::new(format!("{} at {variant}", quoting::visible(name)));
    Box::new(move |counters| progress.show(counters))
}

struct Progress {
    title: String,
    /// Never, if stderr is no terminal.
    due: Duration,
    is_shown: bool,
}

impl Progress {
    fn new(title: String) -> Progress {
        Progress {
            title,
            due: if std::io::stderr().is_terminal() { FIRST_AFTER } else { Duration::MAX },
            is_shown: false,
        }
    }

    fn show(&mut self, counters: &Counters) {
        if counters.run_time >= self.due {
            let [steps, allocated, time] = [STEPS, ALLOCATED, TIME].map(|figure| figure.show(counters));
            say(&format!("{ERASE_LINE}{}: {steps} steps, {allocated}, {time}", self.title));
            (self.due, self.is_shown) = (counters.run_time + INTERVAL, true);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.is_shown {
            say(ERASE_LINE);
        }
    }
}
