//! The virtual machine: loads verified bytecode and runs it. It knows nothing of L's syntax.

#[cfg(not(target_pointer_width = "64"))]
compile_error!("kvm keeps a value in one 64-bit word");

mod base;
mod closed;
mod console;
mod constants;
mod counters;
mod fault;
mod heap;
mod krivine;
mod names;
mod printer;
mod runtime;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use kvm_bytecode::{Constant, Verified};

pub use crate::console::{Console, Lines};
pub use crate::counters::Counters;
use crate::counters::{Counting, Observer, Unobserved};
pub use crate::fault::{Failure, Fault};
use crate::heap::{Heap, WORD};
pub use crate::printer::Style;
use crate::runtime::{Held, Runtime};

/// The limits and options of a run.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The most bytes of live heap and stack.
    pub max_heap: usize,
    /// The most steps. A limit turns counting on.
    pub max_steps: Option<u64>,
    /// Whether to count checks, updates, markers and steps.
    pub count: bool,
    /// Whether to collect at every allocation, which shows a missed root at once.
    pub stress_collector: bool,
    /// Stops the run soon after it is set.
    pub interrupt: Arc<AtomicBool>,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            max_heap: 4 << 30,
            max_steps: None,
            count: false,
            stress_collector: false,
            interrupt: Arc::default(),
        }
    }
}

/// A program that is ready to run, any number of times and on any threads.
pub struct Loaded {
    module: Arc<Verified>,
    program: krivine::Program,
}

impl Loaded {
    /// Lowers a module to the machine's own form.
    pub fn new(module: Arc<Verified>) -> Result<Loaded, Failure> {
        Ok(Loaded { program: krivine::load(&module)?, module })
    }

    /// Runs the program on a value for each of its inputs, and prints the result.
    pub fn run(
        &self,
        inputs: &[Constant],
        settings: &Settings,
        style: Style,
        console: &mut Console,
    ) -> (Result<(), Fault>, Counters) {
        assert_eq!(inputs.len(), self.module.inputs.len(), "one value for each input");
        let start = Instant::now();
        let heap = match Heap::new(settings.max_heap, settings.stress_collector) {
            Ok(heap) => heap,
            Err(failure) => return (Err(failure.into()), Counters::default()),
        };
        let names = self.program.constants.names.clone();
        let mut runtime =
            Runtime { heap, names, held: Held::default(), interrupt: settings.interrupt.clone() };
        let mut counting =
            Counting { max_steps: settings.max_steps.unwrap_or(u64::MAX), ..Counting::default() };
        let outcome;
        if settings.count || settings.max_steps.is_some() {
            (outcome, counting) = self.print(&mut runtime, inputs, style, console, counting);
        } else {
            (outcome, _) = self.print(&mut runtime, inputs, style, console, Unobserved);
        }
        let heap = runtime.heap.statistics();
        let counters = Counters {
            checks: counting.checks,
            updates: counting.updates,
            markers: counting.markers,
            steps: counting.steps,
            allocated_bytes: heap.allocated_words * WORD as u64,
            max_live_bytes: (heap.max_live_words * WORD) as u64,
            collections: heap.collections,
            run_time: start.elapsed(),
            gc_time: heap.time,
        };
        (outcome, counters)
    }

    fn print<O: Observer>(
        &self,
        runtime: &mut Runtime,
        inputs: &[Constant],
        style: Style,
        console: &mut Console,
        observer: O,
    ) -> (Result<(), Fault>, O) {
        let mut machine = krivine::Machine::new(&self.module, &self.program, observer);
        let outcome = machine.start(runtime, inputs).map_err(Fault::from);
        (
            outcome.and_then(|main| printer::print(&mut machine, runtime, console, main, style)),
            machine.observer,
        )
    }
}
