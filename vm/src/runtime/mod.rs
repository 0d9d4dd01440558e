//! What the interpreters share: the heap, names, and the services behind their exits.

pub mod console;
pub mod counters;
pub mod held;
pub mod immediate;
pub mod recorder;
mod settings;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use kvm_bytecode::{Code, Constant, Primitive};
use kvm_platform::Instant;

pub use self::settings::{EngineKind, Settings};
use crate::base::constants::Constants;
use crate::base::messages;
use crate::base::names::Names;
use crate::base::{Call, HostFunctions, Outcome};
use crate::fault::Failure;
use crate::heap::{Collector, Heap, Kind, Pace, Root, Roots, Tag, Value, WORD, object_words};
use crate::runtime::console::Console;
use crate::runtime::counters::{Counters, Counting};
use crate::runtime::held::Held;
use crate::runtime::recorder::Recorder;

pub struct Runtime {
    pub heap: Heap,
    pub names: Names,
    pub held: Held,
    pub interrupt: Arc<AtomicBool>,
    pub host: Option<Arc<HostFunctions>>,
    /// When the present run or call began, moved back by the time of those before it.
    pub started: Instant,
    /// The engine that really runs.
    pub engine: EngineKind,
    /// The result of the base function that the machine has just stopped for, if it lacks only the room for it.
    pub unfinished: Option<Outcome>,
    pub recorder: Option<Box<Recorder>>,
    pub suspect: Option<Suspect>,
    /// The steps at the latest poll, and at the latest sample of the live heap.
    polled_at: u64,
    sampled_at: u64,
}

/// A function, by its next lambda and the arguments that it has beyond those before that lambda.
pub type Function = (Code, usize);

/// The first function, other than a list, that has been applied as one since the printer last asked for a value. That is
/// allowed, but if the run then fails it is the likely cause.
#[derive(Clone, Copy)]
pub struct Suspect {
    pub function: Function,
    /// The `case` that has applied it, unless the printer has.
    pub case: Option<Code>,
}

/// A machine's roots together with the runtime's.
struct AllRoots<'r, R> {
    machine: &'r mut R,
    held: &'r mut Held,
    recorder: Option<&'r mut Recorder>,
}

impl<R: Roots> Roots for AllRoots<'_, R> {
    fn promote_settled(&mut self, collector: &mut Collector) {
        self.held.promote_settled(collector);
        self.machine.promote_settled(collector);
    }

    fn keep_recent(&mut self, collector: &mut Collector) {
        self.held.keep_recent(collector);
        self.machine.keep_recent(collector);
    }

    fn list(&mut self, visit: &mut dyn FnMut(Root)) {
        self.machine.list(visit);
        self.held.list(visit);
    }

    fn after_copying(&mut self, collector: &Collector) {
        self.recorder.iter_mut().for_each(|recorder| recorder.after_copying(collector));
    }

    fn words(&self) -> usize {
        self.machine.words() + self.held.words()
    }
}

impl Runtime {
    pub fn new(constants: &Constants, settings: &Settings) -> Result<Runtime, Failure> {
        let pace = match (settings.stress_collector, settings.measure_residency) {
            (true, _) => Pace::EveryAllocation,
            (_, true) => Pace::Measuring,
            _ if settings.count => Pace::Gauged,
            _ => Pace::Usual,
        };
        Ok(Runtime {
            heap: Heap::new(settings.max_heap, pace, constants.selectors.clone())?,
            names: constants.names.clone(),
            held: Held::default(),
            interrupt: settings.interrupt.clone(),
            host: settings.host.clone(),
            started: Instant::now(),
            engine: EngineKind::Interpreter,
            unfinished: None,
            recorder: None,
            suspect: None,
            polled_at: 0,
            sampled_at: 0,
        })
    }

    /// Notices an interruption, and shows output that has waited. Every loop comes by here now and then.
    pub fn poll(&mut self, console: &mut Console, counting: Counting) -> Result<(), Failure> {
        (self.polled_at, self.sampled_at) = (counting.steps, self.sampled_at.min(counting.steps));
        self.notice_interrupt()?;
        console.report(|| self.counters(counting));
        console.flush_if_due()
    }

    /// After how many steps the live heap is to be measured next, if it is measured at all. A small run is measured at every step,
    /// and a long one ever more seldom, the more so the more there is to copy.
    pub fn next_sample(&self) -> u64 {
        const EVERY_STEP_UNTIL: u64 = 2000;
        /// So many steps take about as long as to describe one live word.
        const STEPS_PER_WORD: u64 = 24;
        let (last, words) = (self.sampled_at, self.heap.statistics().live_words as u64);
        match self.heap.pace() {
            Pace::Measuring if last < EVERY_STEP_UNTIL => last + words / 1024,
            Pace::Measuring => last + (STEPS_PER_WORD * words).clamp(last / 64, last / 6),
            _ => u64::MAX,
        }
    }

    /// The machine must have polled just before.
    pub fn sample_if_due(&mut self, machine: &mut impl Roots) -> Result<(), Failure> {
        if self.polled_at <= self.next_sample() {
            return Ok(());
        }
        self.sampled_at = self.polled_at;
        self.collect(machine, 0, true)
    }

    pub fn counters(&self, counting: Counting) -> Counters {
        let heap = self.heap.statistics();
        Counters {
            checks: counting.checks,
            updates: counting.updates,
            markers: counting.markers,
            steps: counting.steps,
            globalized_parameters: counting.globalized_parameters,
            bindings: counting.bindings,
            max_stack_bytes: counting.max_stack_words * WORD as u64,
            allocated_bytes: heap.allocated_words * WORD as u64,
            max_live_bytes: (heap.max_live_words * WORD) as u64,
            live_bytes: (heap.live_words * WORD) as u64,
            collections: heap.collections,
            array_copies: self.heap.array_updates.copies,
            array_updates_in_place: self.heap.array_updates.in_place,
            set_copies: self.heap.set_updates.copies,
            set_updates_in_place: self.heap.set_updates.in_place,
            run_time: self.started.elapsed(),
            gc_time: heap.time,
            engine: Some(self.engine),
        }
    }

    #[inline(always)]
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    pub fn notice_interrupt(&self) -> Result<(), Failure> {
        if self.is_interrupted() { Err(Failure::Interrupted) } else { Ok(()) }
    }

    /// Whether a result of so many words can be stored with no collection first.
    #[inline(always)]
    pub fn has_room_for(&self, words: usize) -> bool {
        self.heap.nursery.has_room(words) && !self.heap.remembers_much()
    }

    /// Collects, and leaves room for so many words.
    pub fn collect(
        &mut self,
        machine: &mut impl Roots,
        needed: usize,
        must_be_major: bool,
    ) -> Result<(), Failure> {
        self.recorder.iter_mut().for_each(|recorder| recorder.before_collection(&self.heap));
        let mut roots = AllRoots { machine, held: &mut self.held, recorder: self.recorder.as_deref_mut() };
        let outcome = self.heap.collect(&mut roots, needed, must_be_major);
        if let Some(recorder) = roots.recorder.take() {
            let is_sample = self.sampled_at == self.polled_at && must_be_major;
            recorder.after_collection(&mut self.heap, &mut roots, (self.polled_at, is_sample));
        }
        self.started += self.heap.take_gauging_time();
        outcome
    }

    /// Collects only if the nursery lacks room for so many words.
    pub fn reserve(&mut self, machine: &mut impl Roots, needed: usize) -> Result<(), Failure> {
        if self.heap.nursery.has_room(needed) { Ok(()) } else { self.collect(machine, needed, false) }
    }

    /// The size in words to which a full stack may grow; at least `needed`.
    pub fn grown_stack(&mut self, machine: &mut impl Roots, needed: usize) -> Result<usize, Failure> {
        let pace = self.heap.pace();
        if pace == Pace::Measuring || self.heap.words_for_roots() < needed + needed / 16 {
            self.collect(machine, 0, true)?;
        }
        // A stack may grow with no allocation, so this may be the only chance to see its peak.
        let growth = if matches!(pace, Pace::Gauged | Pace::Measuring) { needed / 4 + 64 } else { needed };
        self.heap.gauge(&mut AllRoots { machine, held: &mut self.held, recorder: None }, 0, growth);
        self.started += self.heap.take_gauging_time();
        match self.heap.words_for_roots() {
            available if available < needed => Err(self.heap.exhausted()),
            available => Ok(available.min(needed + growth)),
        }
    }

    /// A new object whose fields are the held values on top, the first highest.
    pub fn object_of_held(
        &mut self,
        machine: &mut impl Roots,
        tag: Tag,
        header: Value,
    ) -> Result<Value, Failure> {
        self.reserve(machine, object_words(header.length()))?;
        let object = self.heap.nursery.blank(tag, header, header.length());
        (1..=header.length()).for_each(|word| object.set(tag, word, self.held.pop()));
        Ok(object)
    }

    /// Makes a black hole a thunk again, with code that goes on from the frozen part of a stack.
    pub fn resume_with(&mut self, thunk: Value, code: u32, frozen: Value) {
        thunk.set(Tag::Thunk, 0, Value::header(Kind::SUSPENSION, 1, code));
        self.heap.write(thunk, Tag::Thunk, 1, frozen);
    }

    /// The error for entering a thunk that has no code.
    pub fn reentered(&self, thunk: Value) -> Failure {
        match thunk.word(0) {
            Value::SPENT => messages::used_twice(),
            Value::ABANDONED => self.heap.exhausted(),
            _ => messages::needs_itself(),
        }
    }

    /// Holds the inputs, the first on top.
    pub fn hold_inputs(&mut self, machine: &mut impl Roots, inputs: &[Constant]) -> Result<(), Failure> {
        for input in inputs.iter().rev() {
            let value = self.finish(machine, Outcome::New(input.clone()))?;
            self.held.push(value);
        }
        Ok(())
    }

    /// Applies a base function to evaluated operands of any kind. It does not collect.
    pub fn compute(
        &mut self,
        console: &mut Console,
        counting: Counting,
        operator: Primitive,
        operands: &[Value],
    ) -> Result<Outcome, Failure> {
        if let Some(outcome) = self.unfinished.take() {
            return Ok(outcome);
        }
        let limit_words = self.heap.limit_words();
        let call = Call { operator, operands, names: &self.names, limit_words };
        match operator {
            Primitive::Host => call.call_host(self.host.as_deref()),
            Primitive::Trace => console.trace(&call.text(0)?).map(|()| Outcome::Ready(Value::TRUE)),
            Primitive::ReadLine => {
                self.poll(console, counting)?;
                Ok(console.read_line(limit_words)?.map_or(Outcome::Ready(Value::FALSE), Outcome::String))
            }
            _ => call.apply(),
        }
    }

    /// The value that a base function has computed. It may collect, and the operands need not be roots.
    pub fn finish(&mut self, machine: &mut impl Roots, mut outcome: Outcome) -> Result<Value, Failure> {
        let words = outcome.words();
        if !self.has_room_for(words) {
            outcome.roots().iter().rev().for_each(|&root| self.held.push(root));
            self.collect(machine, words, false)?;
            outcome.roots().fill_with(|| self.held.pop());
        }
        Ok(outcome.build(&mut self.heap, &self.names))
    }
}
