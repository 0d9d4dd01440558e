//! The inputs and limits of a run.

use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use kvm_vm::{Console, Session, Settings, Style};

use crate::gathered::Gathered;
use crate::text::LineReader;
use crate::tools::Inside;
use crate::{Counters, Engine, Error, ErrorKind, Machine, Program, Value};

/// What a run has printed and counted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(default))]
#[non_exhaustive]
pub struct Outcome {
    /// The result as it is printed, with its line end.
    pub output: String,
    /// The counters.
    pub counters: Counters,
}

/// Stops a run from another thread, with [`ErrorKind::Cancelled`].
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
    pub(crate) program: Program,
    pub(crate) inputs: Inputs,
    pub(crate) settings: Settings,
    style: Style,
    pub(crate) streams: Streams<'io>,
}

/// The values for a program's free variables.
#[derive(Clone)]
pub(crate) struct Inputs {
    pub settings: Vec<(String, Value)>,
    /// What an error advises for one that has none.
    pub how_to_set: fn(&str) -> String,
}

impl Inputs {
    /// The last setting of a name counts.
    pub fn value_of(&self, name: &str) -> Option<&Value> {
        self.settings.iter().rfind(|(setting, _)| setting == name).map(|(_, value)| value)
    }
}

impl<'io> Runner<'io> {
    pub(crate) fn new(program: Program) -> Self {
        let settings = Settings { count: true, host: Some(program.host()), ..Settings::default() };
        Runner {
            program,
            inputs: Inputs {
                settings: Vec::new(),
                how_to_set: |name| format!("`.set({name:?}, value)` on the runner"),
            },
            settings,
            style: Style::Expression,
            streams: Streams {
                stdin: LineReader::new(Box::new(io::empty())),
                trace: Box::new(io::stderr()),
                progress: None,
            },
        }
    }

    /// A runner for another program, with the same inputs, limits and sinks, and with an empty `stdin`.
    pub(crate) fn again(&mut self, program: Program) -> Runner<'_> {
        let streams = Streams {
            stdin: LineReader::new(Box::new(io::empty())),
            trace: Box::new(&mut self.streams.trace),
            progress: self.streams.progress.as_mut().map(|progress| Box::new(progress) as Progress),
        };
        Runner {
            program,
            inputs: self.inputs.clone(),
            settings: self.settings.clone(),
            style: self.style,
            streams,
        }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.settings.interrupt.load(Ordering::Relaxed)
    }

    /// The text behind `stdin`, of which nothing has been read. An empty one is left.
    pub(crate) fn take_stdin(&mut self) -> Box<dyn Read + Send + 'io> {
        std::mem::replace(&mut self.streams.stdin.source, Box::new(io::empty()))
    }

    /// The function that follows the run, if there is one. None is left.
    pub(crate) fn take_progress(&mut self) -> Option<Progress<'io>> {
        self.streams.progress.take()
    }

    /// Gives one of the program's [inputs](Program::inputs) a number, a boolean, a symbol or a string. Any other name is ignored,
    /// so one set of values can serve several programs. A name that the prelude defines, such as `count`, is an input only
    /// after [`Compiler::input`](crate::Compiler::input).
    pub fn set(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.inputs.settings.push((name.into(), value.into()));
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

    /// Whether to count checks, updates, markers and steps, and to watch for the peak of live data. It is on by default.
    /// Off, the run is faster, and those four are zero unless there is a step limit.
    pub fn count(mut self, count: bool) -> Self {
        self.settings.count = count;
        self
    }

    /// The engine for the level `full`. It is native code by default. Where that cannot be had the interpreter runs, as
    /// [`Counters::engine`] then says.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.settings.engine = engine;
        self
    }

    /// Whether to collect at every allocation. That is very slow, and serves to test the machine.
    pub fn stress_collector(mut self, stress: bool) -> Self {
        self.settings.stress_collector = stress;
        self
    }

    /// Whether to collect the whole heap often, so that [`Counters::live_bytes`] follows it closely. It is slower.
    pub fn measure_residency(mut self, measure: bool) -> Self {
        self.settings.measure_residency = measure;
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
        let mut runner: Runner<'both> = self;
        runner.streams.stdin = LineReader::new(Box::new(text));
        runner
    }

    /// Where `trace` writes, instead of the standard error stream.
    pub fn trace_to<'both>(self, sink: impl Write + Send + 'both) -> Runner<'both>
    where
        'io: 'both,
    {
        let mut runner: Runner<'both> = self;
        runner.streams.trace = Box::new(sink);
        runner
    }

    /// Shows the counters so far to a function: many times a second, and before each read of `stdin`.
    pub fn on_progress<'both>(self, progress: impl FnMut(&Counters) + Send + 'both) -> Runner<'both>
    where
        'io: 'both,
    {
        let mut runner: Runner<'both> = self;
        runner.streams.progress = Some(Box::new(progress));
        runner
    }

    /// Runs the program, and gathers what it prints. More than [`max_heap`](Self::max_heap) bytes of that are
    /// an [`ErrorKind::HeapLimit`]; [`run_to`](Self::run_to) has no such bound.
    pub fn run(self) -> Result<Outcome, Error> {
        let (program, mut gathered) = (self.program.clone(), Gathered::new(self.settings.max_heap));
        match self.run_to(&mut gathered) {
            Ok(counters) => Ok(Outcome { output: gathered.into_text(), counters }),
            Err(mut error) => {
                let counters = error.counters();
                if let (ErrorKind::Write(_), Some(failure)) = (error.kind(), gathered.failure.take()) {
                    error = program.error(failure);
                }
                *error.outcome_mut() = Outcome { output: gathered.into_text(), counters };
                Err(error)
            }
        }
    }

    /// Runs the program, and writes its result as it is computed. The output needs no buffer.
    pub fn run_to(mut self, mut output: impl Write) -> Result<Counters, Error> {
        let inputs = self.program.bind_inputs(&self.inputs)?;
        let mut session = Session::new(self.program.loaded(), &self.settings)
            .map_err(|failure| self.program.error(failure))?;
        let result =
            self.streams.with_console(&mut output, |console| session.print(&inputs, self.style, console));
        result.map(|()| session.counters()).map_err(|fault| {
            let mut error = self.program.error(fault);
            error.outcome_mut().counters = session.counters();
            error
        })
    }

    /// Starts a machine with these inputs and limits, whose definitions can then be called. Every input needs a value, even
    /// one that only the program's own expression uses.
    pub fn start(self) -> Result<Machine<'io>, Error> {
        Machine::new(
            self.program.library()?,
            self.program.bind_inputs(&self.inputs)?,
            &self.settings,
            self.streams,
        )
    }
}

/// A function that is shown the counters so far.
pub type Progress<'io> = Box<dyn FnMut(&Counters) + Send + 'io>;

/// Where a machine reads, traces and reports.
pub(crate) struct Streams<'io> {
    pub stdin: LineReader<Box<dyn Read + Send + 'io>>,
    trace: Box<dyn Write + Send + 'io>,
    progress: Option<Progress<'io>>,
}

impl Streams<'_> {
    pub fn with_console<T>(&mut self, output: &mut dyn Write, work: impl FnOnce(&mut Console) -> T) -> T {
        let progress = self.progress.as_mut().map(|progress| progress as &mut dyn FnMut(&Counters));
        work(&mut Console::new(output, &mut self.stdin, &mut self.trace).with_progress(progress))
    }
}

impl std::fmt::Debug for Runner<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Runner")
            .field("program", &self.program)
            .field("inputs", &self.inputs.settings)
            .finish_non_exhaustive()
    }
}
