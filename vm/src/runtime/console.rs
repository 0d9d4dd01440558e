//! A run's output, input and trace stream.

use std::io::{self, Write};
use std::time::Duration;

use kvm_platform::{HAS_CLOCK, Instant};

use crate::fault::Failure;
use crate::runtime::counters::Counters;

/// Output is held back until there is this much of it…
const BUFFER_BYTES: usize = 16 << 10;

/// …or until it has waited this long.
const PATIENCE: Duration = Duration::from_millis(20);

/// The lines behind `stdin`.
pub trait Lines {
    /// The next line without its end, if there is one. One of more than `max_bytes` may be refused.
    fn next_line(&mut self, max_bytes: usize) -> io::Result<Option<String>>;

    /// Whether [`next_line`](Self::next_line) will not wait, so that output need not be shown first.
    fn is_ready(&self) -> bool;
}

/// Where a run writes and reads.
pub struct Console<'io> {
    output: &'io mut dyn Write,
    input: &'io mut dyn Lines,
    trace: &'io mut dyn Write,
    progress: Option<&'io mut dyn FnMut(&Counters)>,
    pending: Vec<u8>,
    last_flush: Instant,
}

impl<'io> Console<'io> {
    /// A console that buffers its output itself.
    pub fn new(output: &'io mut dyn Write, input: &'io mut dyn Lines, trace: &'io mut dyn Write) -> Self {
        Console { output, input, trace, progress: None, pending: Vec::new(), last_flush: Instant::now() }
    }

    /// Has the counters so far shown to `progress` now and then, and before each wait for input.
    pub fn with_progress(self, progress: Option<&'io mut dyn FnMut(&Counters)>) -> Self {
        Console { progress, ..self }
    }

    pub(crate) fn report(&mut self, counters: impl FnOnce() -> Counters) {
        if let Some(progress) = &mut self.progress {
            progress(&counters());
        }
    }

    pub(crate) fn print(&mut self, text: std::fmt::Arguments) -> Result<(), Failure> {
        self.pending.write_fmt(text).map_err(Failure::Output)?;
        if self.pending.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    pub(crate) fn flush(&mut self) -> Result<(), Failure> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let written = self.output.write_all(&self.pending).and_then(|()| self.output.flush());
        self.pending.clear();
        self.last_flush = Instant::now();
        written.map_err(Failure::Output)
    }

    /// Shows what a long computation has left waiting.
    pub(crate) fn flush_if_due(&mut self) -> Result<(), Failure> {
        let is_due = || !HAS_CLOCK || self.last_flush.elapsed() >= PATIENCE;
        if !self.pending.is_empty() && is_due() { self.flush() } else { Ok(()) }
    }

    pub(crate) fn trace(&mut self, message: &str) -> Result<(), Failure> {
        self.flush()?;
        // A trace that nobody reads is no reason to stop.
        _ = self.trace.write_all(format!("{message}\n").as_bytes());
        Ok(())
    }

    pub(crate) fn read_line(&mut self, limit_words: usize) -> Result<Option<String>, Failure> {
        if !self.input.is_ready() {
            self.flush()?;
        }
        let bytes = limit_words * crate::heap::WORD;
        self.input.next_line(bytes / 2).map_err(|error| match error.kind() {
            io::ErrorKind::OutOfMemory => Failure::HeapLimit { bytes },
            _ => Failure::said(format!("cannot read the input: {error}")),
        })
    }
}
