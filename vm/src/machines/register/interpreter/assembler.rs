//! Lays instructions out in memory. It runs twice: first to learn each label's address, then to write.
#![allow(unsafe_code)]

use std::any::TypeId;

use kvm_bytecode::Code;

use super::fusion;
use super::instructions::ManySlots;
use crate::base::selection::Selection;
use crate::fault::Failure;
use crate::machines::register::cpu::{Context, Exit, Target};
use crate::machines::register::interpreter::dispatch::{
    self, Handler, Instruction, Owned, RETRY_OFFSET, Retry, handler,
};
use crate::machines::register::ir::{Label, Slot};
use crate::machines::register::program::{Executable, Site, Sites, Stubs, Translation};
use crate::machines::register::slot_set::SlotSet;
use crate::runtime::EngineKind;

/// Threaded code, with what its instructions point to.
#[derive(Default)]
pub struct Threaded {
    /// Empty in the first run.
    code: Box<[u64]>,
    slot_lists: Vec<Box<[Slot]>>,
    #[expect(clippy::vec_box, reason = "instructions point to them, so they must not move")]
    selections: Vec<Box<Selection<Target>>>,
}

impl Executable for Threaded {
    fn kind(&self) -> EngineKind {
        EngineKind::Interpreter
    }

    fn start(&self) -> Target {
        Target(self.code.as_ptr())
    }

    fn run(&self, context: &mut Context) -> Exit {
        dispatch::run(context)
    }
}

#[derive(Default)]
pub struct Assembler {
    output: Threaded,
    pub sites: Sites,
    length: usize,
    /// The offset of each label, in words.
    labels: Vec<usize>,
    /// The offset and type of the last instruction, if it may be fused with the next.
    last: Option<(usize, TypeId)>,
}

impl Assembler {
    /// Runs `write` twice, which must do the same each time.
    pub fn assemble(
        labels: usize,
        mut write: impl FnMut(&mut Assembler) -> Stubs,
    ) -> Result<Translation, Failure> {
        let mut assembler = Assembler { labels: vec![0; labels], ..Assembler::default() };
        write(&mut assembler);
        let length = assembler.length;
        u32::try_from(length * size_of::<u64>()).map_err(|_| Failure::OutOfMemory)?;
        let output = Threaded { code: vec![0; length].into(), ..Threaded::default() };
        assembler = Assembler { output, labels: assembler.labels, ..Assembler::default() };
        assembler.output.code.as_ptr().expose_provenance();
        let stubs = write(&mut assembler);
        assert_eq!(assembler.length, length, "both runs write the same code");
        let offsets = (0..labels as u32).map(|it| assembler.offset(assembler.target(Label(it)))).collect();
        Ok(Translation { code: Box::new(assembler.output), sites: assembler.sites, stubs, offsets })
    }

    fn is_writing(&self) -> bool {
        !self.output.code.is_empty()
    }

    pub fn here(&self) -> Target {
        Target(self.output.code.as_ptr().wrapping_add(self.length))
    }

    pub fn place(&mut self, label: Label) {
        self.labels[label.0 as usize] = self.length;
    }

    pub fn target(&self, label: Label) -> Target {
        Target(self.output.code.as_ptr().wrapping_add(self.labels[label.0 as usize]))
    }

    /// An address as a header holds it.
    pub fn offset(&self, target: Target) -> u32 {
        (target.0.addr() - self.output.code.as_ptr().addr()) as u32
    }

    /// Words that are data, and no instruction.
    pub fn data<T: Copy>(&mut self, data: T) {
        const { assert!(align_of::<T>() <= 8) };
        let (start, words) = (self.length, size_of::<T>().div_ceil(8));
        if self.is_writing() {
            // SAFETY: the words are in bounds and aligned for a `T`. They are never read as anything else.
            unsafe { self.output.code[start..start + words].as_mut_ptr().cast::<T>().write(data) };
        }
        self.length += words;
        self.last = None;
    }

    /// An instruction that never stops.
    pub fn emit<I: Instruction>(&mut self, instruction: I) {
        const { assert!(!I::STOPS, "an instruction that may stop needs a site") };
        self.write(instruction);
    }

    /// An instruction that may stop, with these slots live.
    pub fn emit_at_site(&mut self, live: &SlotSet, origin: Option<Code>, instruction: impl Instruction) {
        self.emit_with(Site { live: live.clone(), origin, operation: None }, instruction);
    }

    pub fn emit_with(&mut self, site: Site, instruction: impl Instruction) {
        self.sites.add_stop(self.offset(self.here()), site);
        self.write(instruction);
    }

    fn write<I: Instruction>(&mut self, instruction: I) {
        let (start, last) = (self.length, self.last);
        self.data(handler::<I, 0> as Handler);
        self.data(instruction);
        self.last = Some((start, TypeId::of::<I>()));
        // The second instruction keeps its own handler, so it may still be jumped to.
        if let Some((first, kind)) = last.filter(|_| self.is_writing())
            && let Some(fused) = fusion::fuse(kind, TypeId::of::<I>())
        {
            for (offset, handler) in fused.into_iter().flatten() {
                self.length = first + offset;
                self.data(handler);
            }
            self.length = start + I::WORDS;
        }
    }

    /// The [`Retry`] of an `I` that evaluates the slot.
    pub fn retry<I: Instruction>(
        &mut self,
        slot: Slot,
        live: &SlotSet,
        end: Slot,
        origin: Option<Code>,
    ) -> Retry {
        const { assert!(I::RETRIES) };
        Retry {
            point: self.sites.return_point(slot, live.clone().with(slot, false), end, origin),
            handler: handler::<I, RETRY_OFFSET>,
        }
    }

    pub fn many_slots(&mut self, slots: &[Slot], scratch: Slot) -> ManySlots {
        self.output.slot_lists.push(slots.into());
        ManySlots { slots: Owned::new(&self.output.slot_lists[self.output.slot_lists.len() - 1]), scratch }
    }

    pub fn selection(&mut self, branches: &Selection<Label>) -> Owned<Selection<Target>> {
        self.output.selections.push(Box::new(branches.map(|label| self.target(label))));
        Owned::new(&self.output.selections[self.output.selections.len() - 1])
    }
}
