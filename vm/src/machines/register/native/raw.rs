//! The steps on [raw](crate::machines::register::raw) numbers. Words share the registers of values, and floats have their own.

use super::boxes::{box_word, tag_word, unbox_word, untag_word};
use super::interface::*;
use super::layout::{field, word_of};
use super::procedure::Translator;
use super::stubs::follow;
use crate::base::FLOAT_WORDS;
use crate::heap::{Kind, Tag};
use crate::machines::register::cpu::Exit;
use crate::machines::register::ir::{Label, Slot};
use crate::machines::register::raw::{Bank, Raw, Unboxing};

impl Translator<'_> {
    pub fn raw(&mut self, raw: Raw) {
        match raw {
            Raw::TryUnbox { unboxing, to, from, otherwise } => {
                self.matching(&[to], otherwise, move |this| this.unbox(unboxing, to, from, otherwise))
            }
            Raw::Box { to, from } => self.new_box(to, from),
            Raw::FromSmall { to, from } => {
                let (from, register) = (self.load(from), self.result_register_after(from, to));
                if self.procedure.banks.of(to) == Bank::Floats {
                    self.assembler.convert_small(register, from);
                } else {
                    self.assembler.copy(Place::Register(register), Place::Register(from));
                    self.assembler.halve(register);
                }
            }
            Raw::ToSmall { to, from } => {
                let (from, to) = (self.load(from), self.result_register_after(from, to));
                self.assembler.copy(Place::Register(to), Place::Register(from));
                self.assembler.double(to);
            }
            Raw::OnFloats { operator, to, left, right } => {
                let (register, right) = self.raw_operands(left, right);
                let to = self.result_register_after(left, to);
                self.assembler.calculate(operator, to, register, right);
            }
            Raw::OnWords { operator, to, left, right, otherwise } => {
                let (register, right) = self.raw_operands(left, right);
                let otherwise = otherwise.map(|label| self.branch_to(label));
                let to = self.result_register_after(left, to);
                self.assembler.on_words(operator, to, register, right, otherwise);
            }
            Raw::TryRound { operator, to, from, otherwise } => {
                let (from, otherwise) = (self.load(from), self.branch_to(otherwise));
                self.assembler.round(operator, from, otherwise);
                self.define(to, FIRST);
            }
            Raw::TryCompare { operator, left, right, on_false, otherwise } => {
                let (compared, on_false) = (self.compared(left, right, otherwise), self.branch_to(on_false));
                self.assembler.jump_unless(Test::Order(operator, compared), on_false);
            }
            Raw::TryOrder { operator, to, left, right, otherwise } => {
                let compared = self.compared(left, right, otherwise);
                self.assembler.comparison_as_value(operator, compared);
                self.define(to, FIRST);
            }
        }
    }

    /// Loads two words or two floats, but for a constant on the right.
    fn raw_operands(&mut self, left: Slot, right: Slot) -> (Register, Place) {
        let left = self.load(left);
        if !matches!(self.cache.place(right), Place::Constant(_)) {
            self.load(right);
        }
        (left, self.cache.place(right))
    }

    /// Only floats have somewhere to go for NaN.
    fn compared(&mut self, left: Slot, right: Slot, on_nan: Option<Label>) -> Compared {
        let (left, right) = self.raw_operands(left, right);
        match on_nan {
            Some(on_nan) => Compared::Floats { left, right, on_nan: self.branch_to(on_nan) },
            None => Compared::Unsigned(left, right),
        }
    }

    fn unbox(&mut self, unboxing: Unboxing, to: Slot, from: Slot, otherwise: Label) {
        let (value, otherwise, done) =
            (self.load(from), self.branch_to(otherwise), self.assembler.new_label());
        let unusual = self.later(move |this| {
            follow(this.assembler, value);
            if this.cache.is_clean(from) {
                this.assembler.copy(Place::Frame(from), Place::Register(value));
            }
            this.assembler.move_register(FIRST, value);
            this.assembler.call_routine(this.routines.boxes.unbox(unboxing));
            this.assembler.jump_unless(Test::Zero(SECOND), done);
            this.assembler.jump(otherwise);
        });
        if unboxing.bank() == Bank::Floats {
            // Zero is an object, and common.
            let boxed = self.later(move |this| {
                this.assembler.jump_unless(Test::Tag(value, Tag::Object), unusual);
                this.assembler.jump_unless(Test::KindOfObject(value, Kind::FLOAT), unusual);
                this.assembler.load(FIRST, value, word_of(Tag::Object, 1));
                this.assembler.jump(done);
            });
            self.assembler.untag_float(value, boxed);
        } else if unboxing == Unboxing::Word && !self.small.contains(from) {
            unbox_word(self.assembler, value, unusual);
        } else {
            untag_word(self.assembler, unboxing, value, unusual, otherwise);
        }
        self.assembler.place(done);
        self.define(to, FIRST);
    }

    fn new_box(&mut self, to: Slot, from: Slot) {
        if let Some(key) = self.procedure.offers_at(self.index) {
            self.offer(key, &[from]);
        }
        let (bank, raw) = (self.procedure.banks.of(from), self.cache.place(from));
        let (again, done) = (self.assembler.here(), self.assembler.new_label());
        let unusual = self.later(move |this| {
            this.assembler.copy(Place::Register(FIRST), raw);
            if bank == Bank::Floats {
                this.assembler.call_routine(this.routines.boxes.new_float);
                this.assembler.jump_unless(Test::Zero(FIRST), done);
            } else {
                // The nursery is full, but a small word needs no room.
                let is_small = tag_word(this.assembler);
                this.assembler.jump_if(is_small, done);
            }
            this.assembler.store_number(CONTEXT, field::NEEDED_WORDS, FLOAT_WORDS as i32);
            this.stop(Exit::Collect, again);
        });
        self.assembler.copy(Place::Register(FIRST), raw);
        if bank == Bank::Floats {
            self.assembler.tag_float(unusual);
        } else {
            box_word(self.assembler, unusual);
        }
        self.assembler.place(done);
        self.define(to, FIRST);
    }
}
