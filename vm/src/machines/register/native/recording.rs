//! What native code does for the runtime's recorder. It calls no Rust, but writes to its [meters](crate::runtime::recorder::Meters).

use std::mem::offset_of;
use std::ops::Range;

use dynasmrt::DynamicLabel;
use kvm_bytecode::Code;

use super::assembler::Assembler;
use super::interface::*;
use super::layout::{field, word_of};
use super::procedure::Translator;
use crate::heap::{Kind, Tag};
use crate::machines::register::ir::{Slot, Step};
use crate::machines::register::program::Instruments;
use crate::machines::register::raw::Raw;
use crate::runtime::recorder::ledger::{Mark, Tally};

const STEPS: i32 = offset_of!(Tally, steps) as i32;
const UPDATES: i32 = offset_of!(Tally, updates) as i32;
const READS: i32 = offset_of!(Tally, reads) as i32;

fn offset(code: Code) -> i32 {
    Mark::of(code).bytes() as i32
}

/// Loads `SCRATCH` with the mark in a thunk. What is no mark never leads to a write.
fn load_mark(assembler: &mut Assembler, thunk: Register, otherwise: DynamicLabel) {
    assembler.load(SCRATCH, thunk, word_of(Tag::Thunk, 1));
    assembler.jump_if(Test::Exceeds(SCRATCH, field::LAST_TALLY), otherwise);
}

/// Counts the update of the thunk in slot 0 for the code that has made it.
pub fn record_update(assembler: &mut Assembler) {
    let done = assembler.new_label();
    assembler.load(FIRST, FRAME, 0);
    load_mark(assembler, FIRST, done);
    assembler.store_register(CONTEXT, field::CURRENT_TALLY, SCRATCH);
    assembler.add_field(SCRATCH, field::TALLIES);
    assembler.add_to_memory(SCRATCH, STEPS, 1);
    assembler.add_to_memory(SCRATCH, UPDATES, 1);
    assembler.place(done);
}

impl Translator<'_> {
    fn has_costs(&self) -> bool {
        matches!(self.instruments, Instruments::Recording { has_costs: true, .. })
    }

    /// The definition that some code belongs to, if it is recorded.
    fn owner(&self, code: Code) -> Option<usize> {
        if let Instruments::Recording { owners, .. } = self.instruments { owners.get(code) } else { None }
    }

    fn make_current(&mut self, code: Code) {
        if self.owner(code).is_some() {
            self.assembler.store_number(CONTEXT, field::CURRENT_TALLY, offset(code));
        }
    }

    fn charge_current(&mut self, steps: usize) {
        self.assembler.load(SCRATCH, CONTEXT, field::CURRENT_TALLY);
        self.assembler.add_field(SCRATCH, field::TALLIES);
        self.assembler.add_to_memory(SCRATCH, STEPS, steps as i32);
    }

    /// At the entry of a thunk, which is a step.
    pub fn record_entry(&mut self) {
        self.make_current(self.procedure.origin);
        if self.has_costs() {
            self.charge_current(1);
        }
    }

    /// The thunk in `SECOND` has just become a black hole. Its spare word takes the mark of its code to the update.
    pub fn record_marker(&mut self) {
        if self.has_costs() {
            self.assembler.load(FIRST, CONTEXT, field::CURRENT_TALLY);
            self.assembler.store_register(SECOND, word_of(Tag::Thunk, 1), FIRST);
        }
    }

    /// Charges each definition at once with its part of some steps that are sure to be taken together.
    pub fn record_run(&mut self, run: Range<usize>) {
        let mut parts: Vec<(Code, i32)> = Vec::new();
        for &(_, code) in
            self.procedure.steps[run].iter().filter(|it| self.has_costs() && self.owner(it.1).is_some())
        {
            match parts.iter_mut().find(|part| self.owner(part.0) == self.owner(code)) {
                Some(part) => part.1 += 1,
                None => parts.push((code, 1)),
            }
        }
        if !parts.is_empty() {
            self.assembler.load(FIRST, CONTEXT, field::TALLIES);
        }
        parts
            .into_iter()
            .for_each(|(code, steps)| self.assembler.add_to_memory(FIRST, offset(code) + STEPS, steps));
    }

    /// What stands before a step of this run.
    pub fn record_step(&mut self, step: &Step, Range { start, end }: Range<usize>) {
        if !matches!(self.instruments, Instruments::Recording { .. }) || matches!(step, Step::Label(_)) {
            return;
        }
        let (steps, code) = (&self.procedure.steps, self.origin());
        let is_shared_code = |index: usize| self.owner(steps[index].1).is_none();
        let may_allocate = matches!(
            step,
            Step::Allocate { .. } | Step::Primitive { .. } | Step::Apply { .. } | Step::Raw(Raw::Box { .. })
        );
        // Only code without an owner asks which is current, and that may come next wherever this step goes elsewhere.
        let is_last_of_its_own = self.index + 1 == end || is_shared_code(self.index + 1) || may_call(step);
        let follows_own = self.index == start || !is_shared_code(self.index - 1);
        let shared_steps =
            (self.index..end).take_while(|&index| follows_own && is_shared_code(index)).count();
        if may_allocate || is_last_of_its_own {
            self.make_current(code);
        }
        if self.has_costs() {
            if shared_steps > 0 {
                self.charge_current(shared_steps);
            }
            step.examined().into_iter().flatten().for_each(|slot| self.record_read(slot));
        }
        if may_allocate {
            self.assembler.move_register(FIRST, HEAP);
            self.assembler.add_field(FIRST, field::SHADOW);
            self.assembler.load(SCRATCH, CONTEXT, field::CURRENT_TALLY);
            self.assembler.store_register(FIRST, 0, SCRATCH);
        }
    }

    /// If the slot holds a thunk that has been updated, this may be the first read of that.
    fn record_read(&mut self, slot: Slot) {
        let place = self.cache.place(slot);
        if self.small.contains(slot) || matches!(place, Place::Constant(_)) {
            return;
        }
        let (thunk, done) = (self.assembler.in_register(place, FIRST), self.assembler.new_label());
        let read = self.later(move |this| {
            this.assembler.load(SCRATCH, thunk, word_of(Tag::Thunk, 0));
            this.assembler.jump_if(Test::Kind(SCRATCH, Kind::SUSPENSION), done);
            load_mark(this.assembler, thunk, done);
            this.assembler.add_field(SCRATCH, field::TALLIES);
            this.assembler.add_to_memory(SCRATCH, READS, 1);
            this.assembler.store_number(thunk, word_of(Tag::Thunk, 1), Mark::NONE.bytes() as i32);
            this.assembler.jump(done);
        });
        self.assembler.jump_if(Test::Tag(thunk, Tag::Thunk), read);
        self.assembler.place(done);
    }
}

fn may_call(step: &Step) -> bool {
    matches!(step, Step::Call { .. } | Step::Evaluate(_))
}
