//! Entering thunks, and evaluating slots.

use dynasmrt::DynamicLabel;

use super::assembler::Assembler;
use super::cache::Cache;
use super::interface::*;
use super::layout::{RETURN_ADDRESS, bytes, field, word_of};
use super::procedure::Translator;
use super::stubs::Routines;
use crate::heap::{Kind, Tag, Value};
use crate::machines::register::cpu::{Exit, MARKER_WORDS};
use crate::machines::register::ir::Slot;

/// Moves what the thunk in `SECOND` has captured to the first slots.
fn take_captures(assembler: &mut Assembler, captures: u32) {
    for slot in 0..captures {
        let place = Place::of_argument(slot, 0);
        let register = if let Place::Register(register) = place { register } else { SCRATCH };
        assembler.load(register, SECOND, word_of(Tag::Thunk, 1 + slot));
        assembler.copy(place, Place::Register(register));
    }
}

/// The entry of a shared thunk, which is in the result's register. If there is a marker on top already, it goes to
/// `on_marker` with the thunk in `SECOND`. If it counts, `SCRATCH` must point to the counts.
pub fn enter_shared(
    assembler: &mut Assembler,
    routines: &Routines,
    captures: u32,
    on_marker: DynamicLabel,
    counting: bool,
) {
    assembler.move_register(SECOND, RESULT);
    assembler.move_address(FIRST, routines.update);
    assembler.jump_if(Test::ReturnsTo(FIRST), on_marker);
    assembler.store_register(FRAME, 0, SECOND);
    assembler.store_register(FRAME, bytes(MARKER_WORDS) + RETURN_ADDRESS, FIRST);
    assembler.add(FRAME, FRAME, bytes(MARKER_WORDS));
    if counting {
        assembler.add_to_memory(SCRATCH, field::MARKERS, 1);
    }
    take_captures(assembler, captures);
    assembler.store_number(SECOND, word_of(Tag::Thunk, 0), Value::BLACK_HOLE.doubled() as i32);
}

/// What [`enter_shared`] goes to. Both thunks would get one value, so this one is pointed at the marker's.
pub fn share_marker(assembler: &mut Assembler, routines: &Routines, captures: u32, entered: DynamicLabel) {
    take_captures(assembler, captures);
    assembler.call_routine(routines.make_alias);
    assembler.jump(entered);
}

impl Translator<'_> {
    pub fn enter_thunk(&mut self, captures: u32, is_shared: bool) {
        if self.counting {
            self.assembler.add(FUEL, FUEL, -1);
            self.record_entry();
        }
        if is_shared {
            if self.counting {
                self.assembler.load(SCRATCH, CONTEXT, field::COUNTING);
                self.assembler.add_to_memory(SCRATCH, field::CHECKS, 1);
            }
            let entered = self.assembler.new_label();
            let on_marker =
                self.later(move |this| share_marker(this.assembler, this.routines, captures, entered));
            enter_shared(self.assembler, self.routines, captures, on_marker, self.counting);
            self.record_marker();
            self.assembler.place(entered);
        } else {
            self.assembler.move_register(SECOND, RESULT);
            take_captures(self.assembler, captures);
            self.assembler.store(SECOND, word_of(Tag::Thunk, 0), Place::Constant(Value::SPENT));
        }
        self.cache = Cache::at_entry(captures);
    }

    pub fn evaluate(&mut self, slot: Slot) {
        let (register, again) = (self.load(slot), self.assembler.here());
        let thunk = self.later(move |this| this.force(slot, again));
        self.assembler.jump_if(Test::Tag(register, Tag::Thunk), thunk);
    }

    /// Where to go if a loaded slot fails a test: to evaluate it and test `again` if it is a thunk, or else to `otherwise`.
    pub fn unless_thunk(
        &mut self,
        slot: Slot,
        is_evaluated: bool,
        again: DynamicLabel,
        otherwise: DynamicLabel,
    ) -> DynamicLabel {
        if is_evaluated {
            return otherwise;
        }
        self.later(move |this| {
            let register = this.load(slot);
            this.assembler.jump_unless(Test::Tag(register, Tag::Thunk), otherwise);
            this.force(slot, again);
        })
    }

    /// Replaces the thunk in a loaded slot by its value, and goes back to its test with the cache as it was.
    fn force(&mut self, slot: Slot, again: DynamicLabel) {
        let (register, is_clean) = (self.load(slot), self.cache.is_clean(slot));
        let [suspended, full, returned, restore] = self.assembler.new_labels();
        let settle = |assembler: &mut Assembler, value| {
            assembler.copy(Place::Register(register), Place::Register(value));
            if is_clean {
                assembler.copy(Place::Frame(slot), Place::Register(register));
            }
        };
        self.assembler.load(FIRST, register, word_of(Tag::Thunk, 0));
        self.assembler.skip_if(Test::Kind(FIRST, Kind::SUSPENSION), suspended);
        settle(self.assembler, FIRST);
        self.assembler.jump(again);
        self.assembler.place(suspended);
        self.cache.save(self.assembler, |it| it != slot);
        self.assembler.need_stack(full);
        let (live, origin) = (self.live().clone().with(slot, false), Some(self.origin()));
        let point = self.assembler.sites.return_point(slot, live, self.procedure.slots, origin);
        self.assembler.copy(Place::Register(RESULT), Place::Register(register));
        self.assembler.push_frame(point.frame, returned);
        self.assembler.go_to_code();
        self.assembler.return_to(point, returned);
        settle(self.assembler, RESULT);
        self.assembler.place(restore);
        self.cache.restore(self.assembler, |it| it != slot);
        self.assembler.jump(again);

        self.assembler.place(full);
        self.cache.save(self.assembler, |it| it == slot);
        self.leave(Exit::GrowStack, |_| None);
        self.assembler.copy(Place::Register(register), Place::Frame(slot));
        self.assembler.jump(restore);
    }
}
