//! The instructions that tell the runtime's recorder what the next one does. Only code that records has them.

use kvm_bytecode::Code;

use crate::machines::register::cpu::{Cpu, Flow};
use crate::machines::register::interpreter::dispatch::Instruction;
use crate::machines::register::ir::Slot;
use crate::runtime::recorder::ledger::Ledger;

impl Cpu<'_, '_> {
    /// Charges what has happened so far, and goes on at the code if there is any.
    #[inline(always)]
    fn record(&mut self, code: Option<Code>) -> Option<&mut Ledger> {
        let (runtime, counting) = (&mut *self.context.runtime, &*self.context.counting);
        runtime.heap.nursery.top = self.hp;
        let recorder = runtime.recorder.as_mut()?;
        match code {
            Some(code) => recorder.visit(code, counting, runtime.heap.nursery),
            None => recorder.settle(counting, runtime.heap.nursery),
        }
        Some(&mut recorder.ledger)
    }
}

/// Counts the step after it, which needs the values of these slots.
#[derive(Clone, Copy)]
pub struct RecordStep {
    pub code: Code,
    pub examined: [Option<Slot>; 2],
}

impl Instruction for RecordStep {
    const RETURNS_TO_LOOP: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let height = cpu.context.stack_base.addr().abs_diff(cpu.fp.addr());
        let [first, second] = self.examined.map(|slot| slot.map(|it| cpu.get(it)).unwrap_or_default());
        if let Some(ledger) = cpu.record(Some(self.code)) {
            ledger.at_height(height);
            ledger.read(first);
            ledger.read(second);
        }
        cpu.context.counting.steps += 1;
        Flow::Next
    }
}

/// Stands at the start of a thunk.
#[derive(Clone, Copy)]
pub struct RecordEntry {
    pub code: Code,
    pub is_shared: bool,
}

impl Instruction for RecordEntry {
    const RETURNS_TO_LOOP: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let pushes_marker = self.is_shared && cpu.return_address() != cpu.context.stubs.update;
        if let Some(ledger) = cpu.record(Some(self.code)).filter(|_| pushes_marker) {
            ledger.mark();
        }
        Flow::Next
    }
}

/// Stands before the update of the thunk in slot 0.
#[derive(Clone, Copy)]
pub struct RecordUpdate;

impl Instruction for RecordUpdate {
    const RETURNS_TO_LOOP: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let thunk = cpu.get(0);
        if let Some(ledger) = cpu.record(None) {
            ledger.update(thunk);
        }
        Flow::Next
    }
}
