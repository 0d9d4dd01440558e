//! The virtual machine: loads verified bytecode and runs it. It knows nothing of L's syntax.

#[cfg(not(target_pointer_width = "64"))]
compile_error!("kvm keeps a value in one 64-bit word");

mod base;
mod console;
mod constants;
mod counters;
mod fault;
mod heap;
mod krivine;
mod names;
mod printer;
mod register;
mod runtime;

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use kvm_bytecode::{Constant, Level, Verified};

pub use crate::console::{Console, Lines};
pub use crate::counters::Counters;
use crate::counters::{Counting, Unobserved};
pub use crate::fault::{Failure, Fault};
use crate::heap::{Heap, Value, WORD};
use crate::printer::Evaluator;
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
    /// Without and with counting, each loaded when it is first needed. The K machine's serves both.
    code: [OnceLock<Executable>; 2],
}

enum Executable {
    Krivine(krivine::Program),
    Register(register::Program),
}

impl Loaded {
    /// Takes a module.
    pub fn new(module: Arc<Verified>) -> Loaded {
        Loaded { module, code: Default::default() }
    }

    /// Lowers the module to a machine's own form, unless that is done. A run does this itself.
    pub fn prepare(&self, counting: bool) -> Result<(), Failure> {
        self.executable(counting).map(drop)
    }

    fn executable(&self, counting: bool) -> Result<&Executable, Failure> {
        let module = &self.module;
        let cell = &self.code[usize::from(counting && module.level == Level::Full)];
        if let Some(executable) = cell.get() {
            return Ok(executable);
        }
        let executable = match module.level {
            Level::Full => match register::load(module, counting)? {
                Some(program) => Executable::Register(program),
                // Linked environments do not mind how many variables a closure has.
                None => Executable::Krivine(krivine::load(
                    module,
                    module.unoptimized.ok_or(Failure::OutOfMemory)?,
                )?),
            },
            _ => Executable::Krivine(krivine::load(module, module.root)?),
        };
        Ok(cell.get_or_init(|| executable))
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
        let is_counted = settings.count || settings.max_steps.is_some();
        let prepared = self
            .executable(is_counted)
            .and_then(|it| Ok((it, Heap::new(settings.max_heap, settings.stress_collector)?)));
        let (executable, heap) = match prepared {
            Ok(prepared) => prepared,
            Err(failure) => return (Err(failure.into()), Counters::default()),
        };
        let start = Instant::now();
        let (Executable::Krivine(krivine::Program { constants, .. })
        | Executable::Register(register::Program { constants, .. })) = executable;
        let mut runtime = Runtime {
            heap,
            names: constants.names.clone(),
            held: Held::default(),
            interrupt: settings.interrupt.clone(),
        };
        let mut counting =
            Counting { max_steps: settings.max_steps.unwrap_or(u64::MAX), ..Counting::default() };
        fn print(
            machine: &mut impl Evaluator,
            runtime: &mut Runtime,
            console: &mut Console,
            main: Result<Value, Failure>,
            style: Style,
        ) -> Result<(), Fault> {
            printer::print(machine, runtime, console, main?, style)
        }
        let outcome;
        match executable {
            Executable::Krivine(program) if is_counted => {
                let mut machine = krivine::Machine::new(&self.module, program, counting);
                let main = machine.start(&mut runtime, inputs);
                outcome = print(&mut machine, &mut runtime, console, main, style);
                counting = machine.observer;
            }
            Executable::Krivine(program) => {
                let mut machine = krivine::Machine::new(&self.module, program, Unobserved);
                let main = machine.start(&mut runtime, inputs);
                outcome = print(&mut machine, &mut runtime, console, main, style);
            }
            Executable::Register(program) => {
                let Ok(mut machine) = register::Machine::new(&self.module, program, counting) else {
                    return (Err(Failure::OutOfMemory.into()), Counters::default());
                };
                let main = machine.start(&mut runtime, inputs);
                outcome = print(&mut machine, &mut runtime, console, main, style);
                counting = if is_counted { machine.counting } else { counting };
            }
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
}
