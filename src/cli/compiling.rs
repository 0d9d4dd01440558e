//! A line on a terminal's stderr that shows how far a long compilation has got, and goes away after it.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use kvm::Compiler;

use crate::progress::{ERASE_LINE, INTERVAL};
use crate::terminal::say;

const FIRST_AFTER: Duration = Duration::from_secs(1);

/// The line is written by a thread of its own, as one stage may take long.
pub struct Compiling {
    /// The stage that has begun, or nothing at the end.
    stages: Sender<Option<&'static str>>,
    thread: Option<JoinHandle<()>>,
}

impl Compiling {
    /// The compiler that tells of its stages, if there is a terminal to show them on.
    pub fn watch(compiler: Compiler) -> (Compiler, Option<Compiling>) {
        if !std::io::stderr().is_terminal() {
            return (compiler, None);
        }
        let (stages, begun) = mpsc::channel();
        let show = move || {
            // The clock starts with the first stage, so waiting for stdin does not count.
            let Ok(Some(mut stage)) = begun.recv() else { return };
            let start = Instant::now();
            loop {
                match begun.recv_timeout(INTERVAL) {
                    Ok(Some(next)) => stage = next,
                    Err(RecvTimeoutError::Timeout) => {}
                    Ok(None) | Err(RecvTimeoutError::Disconnected) => break,
                }
                if start.elapsed() >= FIRST_AFTER {
                    say(&format!(
                        "{ERASE_LINE}compiling for {:.1} s: {stage}",
                        start.elapsed().as_secs_f64()
                    ));
                }
            }
            if start.elapsed() >= FIRST_AFTER {
                say(ERASE_LINE);
            }
        };
        let compiling = Compiling { stages: stages.clone(), thread: thread::Builder::new().spawn(show).ok() };
        (kvm::tools::watched(compiler, move |stage| _ = stages.send(Some(stage))), Some(compiling))
    }
}

impl Drop for Compiling {
    fn drop(&mut self) {
        _ = self.stages.send(None);
        if let Some(thread) = self.thread.take() {
            _ = thread.join();
        }
    }
}
