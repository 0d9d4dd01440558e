//! The inputs and limits of a run.

use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use kvm_vm::{Console, Settings, Style};

use crate::text::LineReader;
use crate::{Counters, Error, Program, Value};

/// What a run has printed and counted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The result as it is printed, with its line end.
    pub output: String,
    /// The counters.
    pub counters: Counters,
}

/// Stops a run from another thread, with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// A canceller that has not been used.
    pub fn new() -> Canceller {
        Canceller::default()
    }

    /// Stops the runs that have this canceller, and those that start before it is [reset](Self::reset).
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether it has been used since it was made or reset.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Lets runs go on again.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }
}

/// A run of a [`Program`], while its inputs and limits are being set.
#[must_use]
pub struct Runner<'io> {
    program: Program,
    inputs: Vec<(String, Value)>,
    settings: Settings,
    style: Style,
    stdin: Box<dyn Read + Send + 'io>,
    trace: Box<dyn Write + Send + 'io>,
}

impl<'io> Runner<'io> {
    pub(crate) fn new(program: Program) -> Self {
        let settings = Settings { count: true, ..Settings::default() };
        Runner {
            program,
            inputs: Vec::new(),
            settings,
            style: Style::Expression,
            stdin: Box::new(io::empty()),
            trace: Box::new(io::stderr()),
        }
    }

    /// Gives a free variable a base value.
    pub fn set(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.inputs.push((name.into(), value.into()));
        self
    }

    /// Bounds live heap and stack together. The default is 4 GiB.
    pub fn max_heap(mut self, bytes: usize) -> Self {
        self.settings.max_heap = bytes;
        self
    }

    /// Bounds the steps. By default there is no bound.
    pub fn max_steps(mut self, steps: u64) -> Self {
        self.settings.max_steps = Some(steps);
        self
    }

    /// Whether to count checks, updates, markers and steps. It is on by default; off, the run is faster
    /// and those four are zero, unless there is a step limit.
    pub fn count(mut self, count: bool) -> Self {
        self.settings.count = count;
        self
    }

    /// Whether to collect at every allocation. That is very slow, and serves to test the machine.
    pub fn stress_collector(mut self, stress: bool) -> Self {
        self.settings.stress_collector = stress;
        self
    }

    /// Lets the canceller stop this run.
    pub fn canceller(mut self, canceller: &Canceller) -> Self {
        self.settings.interrupt = canceller.0.clone();
        self
    }

    /// Whether to print a list as one line for each element, with strings bare, as `--lines` does.
    pub fn lines(self, lines: bool) -> Self {
        Runner { style: if lines { Style::Lines } else { Style::Expression }, ..self }
    }

    /// The text behind the program's `stdin`, which is empty by default.
    pub fn stdin<'both>(self, text: impl Read + Send + 'both) -> Runner<'both>
    where
        'io: 'both,
    {
        Runner { stdin: Box::new(text), ..self }
    }

    /// Where `trace` writes, instead of the standard error stream.
    pub fn trace_to<'both>(self, sink: impl Write + Send + 'both) -> Runner<'both>
    where
        'io: 'both,
    {
        Runner { trace: Box::new(sink), ..self }
    }

    /// Runs the program, and gathers what it prints.
    pub fn run(self) -> Result<Outcome, Error> {
        let mut bytes = Vec::new();
        let result = self.run_to(&mut bytes);
        let output = String::from_utf8_lossy(&bytes).into_owned();
        match result {
            Ok(counters) => Ok(Outcome { output, counters }),
            Err(mut error) => {
                error.outcome_mut().output = output;
                Err(error)
            }
        }
    }

    /// Runs the program, and writes its result as it is computed. The output needs no buffer.
    pub fn run_to(mut self, mut output: impl Write) -> Result<Counters, Error> {
        let inputs = self.program.bind_inputs(&self.inputs)?;
        let mut lines = LineReader::new(self.stdin);
        let mut console = Console::new(&mut output, &mut lines, &mut self.trace);
        let (result, counters) = self.program.loaded().run(&inputs, &self.settings, self.style, &mut console);
        result.map(|()| counters).map_err(|fault| {
            let mut error = Error::from_fault(fault, &self.program.module().sources);
            error.outcome_mut().counters = counters;
            error
        })
    }
}
