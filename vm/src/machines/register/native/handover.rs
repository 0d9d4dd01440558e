//! Both sides of a [handover](crate::machines::register::handover). The fields are in the registers after that of the result, and a float in the
//! first one for floats.

use super::cache::Cache;
use super::interface::*;
use super::layout::RETURN_ADDRESS;
use super::procedure::Translator;
use crate::heap::Value;
use crate::machines::register::handover::{Key, MAX_FIELDS};
use crate::machines::register::ir::{Label, Slot};
use crate::machines::register::raw::Bank;

const _: () = assert!(MAX_FIELDS < SLOT_REGISTERS.len());

impl<'t> Translator<'t> {
    /// Returns the fields if the caller accepts them, and else goes on.
    pub fn offer(&mut self, key: Key, fields: &[Slot]) {
        let refused = self.assembler.new_label();
        self.assembler.load(FIRST, FRAME, RETURN_ADDRESS);
        self.assembler.jump_unless(Test::Accepts(key), refused);
        let mut copies = vec![(Place::Register(RESULT), Place::Constant(Value::HANDED_OVER))];
        for (&field, &register) in fields.iter().zip(&SLOT_REGISTERS[1..]) {
            let is_float = self.procedure.banks.of(field) == Bank::Floats;
            copies.push((
                if is_float { Place::Float(0) } else { Place::Register(register) },
                self.cache.place(field),
            ));
        }
        self.assembler.copy_all(copies);
        self.assembler.jump_to(FIRST);
        self.assembler.place(refused);
    }

    /// Writes a step that matches or unboxes a value. If that is a result whose fields may have been handed over, the step is out of the way.
    pub fn matching(
        &mut self,
        fields: &[Slot],
        otherwise: Label,
        write: impl FnOnce(&mut Translator<'t>) + 't,
    ) {
        if !self.procedure.handovers.contains_key(&self.index) {
            return write(self);
        }
        // The label is to expect the cache as it is now.
        self.branch_to(otherwise);
        let (matched, live) = (self.assembler.new_label(), self.live_after());
        let mut handed = Cache::after_handover(fields, self.procedure.banks);
        handed.retain(|slot| live.contains(slot));
        let wanted = handed.clone();
        let whole = self.later(move |this| {
            write(this);
            this.assembler.copy_all(this.cache.copies_to(&wanted, &[], live));
            this.assembler.jump(matched);
        });
        self.assembler.jump_unless(Test::is(RESULT, Value::HANDED_OVER), whole);
        self.assembler.place(matched);
        self.cache = handed;
    }
}
