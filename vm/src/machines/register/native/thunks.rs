//! Entering thunks, and evaluating slots.

use dynasmrt::DynamicLabel;

use super::assembler::{Assembler, Place, RAX, RCX, RDX, RESULT, emit, field, header_of, word_of};
use super::cache::Cache;
use super::procedure::Translator;
use super::stubs::Routines;
use crate::heap::{Kind, Tag, Value};
use crate::machines::register::cpu::Exit;
use crate::machines::register::ir::Slot;

/// Moves what the thunk in `rdx` has captured to the first slots.
fn take_captures(assembler: &mut Assembler, captures: u32) {
    for slot in 0..captures {
        let place = Place::of_argument(slot, 0);
        let register = if let Place::Register(register) = place { register } else { RCX };
        assembler.load(register, RDX, word_of(Tag::Thunk, 1 + slot));
        assembler.copy(place, Place::Register(register));
    }
}

/// The entry of a shared thunk, which is in the result's register. If there is a marker on top already, it goes to
/// `on_marker` with the thunk in `rdx`. If it counts, `rcx` must point to the counts.
pub fn enter_shared(
    assembler: &mut Assembler,
    routines: &Routines,
    captures: u32,
    on_marker: DynamicLabel,
    counting: bool,
) {
    emit!(assembler
        ; mov rdx, result
        ; lea rax, [=>routines.update]
        ; cmp [fp - 8], rax
        ; je =>on_marker
        ; mov [fp], rdx
        ; mov [fp + 8], rax
        ; add fp, 16
    );
    if counting {
        emit!(assembler; inc QWORD [rcx + field::MARKERS]);
    }
    take_captures(assembler, captures);
    emit!(assembler; mov QWORD [BYTE rdx + header_of(Tag::Thunk)], Value::BLACK_HOLE.doubled() as i32);
}

/// What [`enter_shared`] goes to. Both thunks would get one value, so this one is pointed at the marker's.
pub fn share_marker(assembler: &mut Assembler, routines: &Routines, captures: u32, entered: DynamicLabel) {
    take_captures(assembler, captures);
    emit!(assembler
        ; call =>routines.make_alias
        ; jmp =>entered
    );
}

impl Translator<'_> {
    pub fn enter_thunk(&mut self, captures: u32, is_shared: bool) {
        if self.counting {
            emit!(self.assembler
                ; mov rcx, [context + field::COUNTING]
                ; inc QWORD [rcx + field::STEPS]
                ; add QWORD [rcx + field::CHECKS], i32::from(is_shared)
            );
        }
        if is_shared {
            let entered = self.assembler.new_label();
            let on_marker =
                self.later(move |this| share_marker(this.assembler, this.routines, captures, entered));
            enter_shared(self.assembler, self.routines, captures, on_marker, self.counting);
            self.assembler.place(entered);
        } else {
            emit!(self.assembler; mov rdx, result);
            take_captures(self.assembler, captures);
            self.assembler.store(RDX, word_of(Tag::Thunk, 0), Place::Constant(Value::SPENT));
        }
        self.cache = Cache::at_entry(captures);
    }

    pub fn evaluate(&mut self, slot: Slot) {
        let (register, again) = (self.load(slot), self.assembler.here());
        let thunk = self.later(move |this| this.force(slot, again));
        self.assembler.test_tag(register, Tag::Thunk);
        emit!(self.assembler; jz =>thunk);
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
            this.assembler.test_tag(register, Tag::Thunk);
            emit!(this.assembler; jnz =>otherwise);
            this.force(slot, again);
        })
    }

    /// Replaces the thunk in a loaded slot by its value, and goes back to its test with the cache as it was.
    fn force(&mut self, slot: Slot, again: DynamicLabel) {
        let (register, is_clean) = (self.load(slot), self.cache.is_clean(slot));
        let [suspended, full, returned, restore] = [(); 4].map(|()| self.assembler.new_label());
        let settle = |assembler: &mut Assembler, value| {
            assembler.copy(Place::Register(register), Place::Register(value));
            if is_clean {
                assembler.copy(Place::Frame(slot), Place::Register(register));
            }
        };
        self.assembler.load(RAX, register, word_of(Tag::Thunk, 0));
        emit!(self.assembler
            ; cmp al, Kind::SUSPENSION.byte() as i8
            ; je BYTE =>suspended
        );
        settle(self.assembler, RAX);
        emit!(self.assembler
            ; jmp =>again
            ; =>suspended
        );
        self.cache.save(self.assembler, |it| it != slot);
        emit!(self.assembler
            ; cmp fp, [context + field::STACK_LIMIT]
            ; ja =>full
        );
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
