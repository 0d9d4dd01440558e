//! What the interpreters share: the heap, names, and the services behind their exits.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use kvm_bytecode::{Constant, Primitive};

use crate::base::{self, Call, Outcome};
use crate::console::Console;
use crate::fault::Failure;
use crate::heap::{Collector, Heap, Roots, Value};
use crate::names::Names;

pub struct Runtime {
    pub heap: Heap,
    pub names: Names,
    pub held: Held,
    pub interrupt: Arc<AtomicBool>,
}

/// Values that the printer holds while it evaluates others: a stack of roots.
#[derive(Default)]
pub struct Held {
    values: Vec<Value>,
    /// So many at the bottom are promoted and unchanged since.
    settled: usize,
}

impl Held {
    /// So many at the top may stay young, as the tail of the list being printed should.
    const RECENT: usize = 16;

    pub fn push(&mut self, value: Value) {
        self.values.push(value);
    }

    pub fn pop(&mut self) -> Value {
        let value = self.values.pop().unwrap_or_default();
        self.settled = self.settled.min(self.values.len());
        value
    }

    pub fn clear(&mut self) {
        *self = Held::default();
    }
}

/// A machine's roots together with the runtime's.
struct AllRoots<'r, R> {
    machine: &'r mut R,
    held: &'r mut Held,
    names: &'r Names,
}

impl<R: Roots> Roots for AllRoots<'_, R> {
    fn promote_settled(&mut self, collector: &mut Collector) {
        let Held { values, settled } = self.held;
        let from = if collector.is_major() { 0 } else { *settled };
        *settled = values.len().saturating_sub(Held::RECENT).max(*settled);
        values[from..*settled].iter_mut().for_each(|value| collector.promote(value));
        self.machine.promote_settled(collector);
    }

    fn keep_recent(&mut self, collector: &mut Collector) {
        self.held.values[self.held.settled..].iter_mut().for_each(|value| collector.keep(value));
        self.machine.keep_recent(collector);
    }

    fn words(&self) -> usize {
        self.machine.words() + self.held.values.len() + self.names.words
    }
}

impl Runtime {
    /// Notices an interruption, and shows output that has waited. Every loop comes by here now and then.
    pub fn poll(&self, console: &mut Console) -> Result<(), Failure> {
        self.notice_interrupt()?;
        console.flush_if_due()
    }

    pub fn notice_interrupt(&self) -> Result<(), Failure> {
        if self.interrupt.load(Ordering::Relaxed) { Err(Failure::Interrupted) } else { Ok(()) }
    }

    /// Collects, and leaves room for so many words.
    pub fn collect(
        &mut self,
        machine: &mut impl Roots,
        needed: usize,
        must_be_major: bool,
    ) -> Result<(), Failure> {
        self.heap.collect(
            &mut AllRoots { machine, held: &mut self.held, names: &self.names },
            needed,
            must_be_major,
        )
    }

    /// Collects only if the nursery lacks room for so many words.
    pub fn reserve(&mut self, machine: &mut impl Roots, needed: usize) -> Result<(), Failure> {
        if self.heap.nursery.has_room(needed) { Ok(()) } else { self.collect(machine, needed, false) }
    }

    /// The size in words to which a full stack may grow; at least `needed`.
    pub fn grown_stack(&mut self, machine: &mut impl Roots, needed: usize) -> Result<usize, Failure> {
        if self.heap.words_for_roots() < needed + needed / 16 {
            self.collect(machine, 0, true)?;
        }
        match self.heap.words_for_roots() {
            available if available < needed => Err(self.heap.exhausted()),
            available => Ok(available.min(2 * needed)),
        }
    }

    /// Holds the inputs, the first on top, and leaves room for so many more words.
    pub fn hold_inputs(
        &mut self,
        machine: &mut impl Roots,
        inputs: &[Constant],
        words: usize,
    ) -> Result<(), Failure> {
        for input in inputs.iter().rev() {
            let value = self.finish(machine, Outcome::New(input.clone()))?;
            self.held.push(value);
        }
        self.reserve(machine, words)
    }

    /// Applies a base function to evaluated operands of any kind. It does not collect.
    pub fn compute(
        &mut self,
        console: &mut Console,
        operator: Primitive,
        operands: &[Value],
    ) -> Result<Outcome, Failure> {
        Call { operator, operands, names: &self.names, limit_words: self.heap.limit_words() }.apply(console)
    }

    /// The value that a base function has computed. It may collect, and the operands need not be roots.
    pub fn finish(&mut self, machine: &mut impl Roots, outcome: Outcome) -> Result<Value, Failure> {
        match outcome {
            Outcome::Ready(value) => Ok(value),
            Outcome::New(constant) => {
                self.reserve(machine, base::words_for(&constant))?;
                Ok(base::store(&mut self.heap.nursery, &mut self.names, &constant))
            }
        }
    }
}
