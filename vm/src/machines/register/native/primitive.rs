//! Base functions on operands of any kind: a call of Rust, or for the simplest a few instructions.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive;

use super::assembler::{Place, RAX, RDI, RDX, RSI, Register, emit, field, header_of, word_of};
use super::cache::Cache;
use super::floats::DECLINED;
use super::procedure::Translator;
use super::services::NativeEntry;
use crate::heap::{Kind, SHORT_STRING_WORDS, Tag};
use crate::machines::register::cpu::Exit;
use crate::machines::register::ir::Slot;
use crate::machines::register::program::Operation;
use crate::runtime::immediate::{DEFERRED, attempt_for};

impl<'t> Translator<'t> {
    pub fn primitive(&mut self, operator: Primitive, to: Slot, operands: &'t [Slot]) {
        match (operator, self.routines.floats.of(operator)) {
            (_, Some(routine)) => {
                self.with_shortcut(operator, to, operands, |this, registers, general, _| {
                    this.call_float_routine(routine, registers, general)
                })
            }
            (Primitive::Select, _) => {
                self.with_shortcut(operator, to, operands, |this, registers, general, _| {
                    this.element(registers[0], registers[1], general)
                })
            }
            (Primitive::Ord | Primitive::StringLength | Primitive::ByteLength, _) => {
                self.with_shortcut(operator, to, operands, |this, registers, general, done| {
                    this.measure(operator, registers[0], general, done)
                })
            }
            _ => {
                let (again, after) = (self.assembler.here(), self.cache.after_rust());
                self.attempt(operator, to, operands, again, after.clone());
                self.cache = after;
            }
        }
        self.define(to, RAX);
    }

    /// Writes a shortcut that leaves the result in `rax` and the slots in their registers. It is given the operands, the label of
    /// the call of Rust for what it cannot do, and that of its own end.
    fn with_shortcut(
        &mut self,
        operator: Primitive,
        to: Slot,
        operands: &'t [Slot],
        shortcut: impl FnOnce(&mut Self, &[Register], DynamicLabel, DynamicLabel),
    ) {
        let registers: Vec<_> = operands.iter().map(|&slot| self.load(slot)).collect();
        let (again, done) = (self.assembler.here(), self.assembler.new_label());
        let general = self.later(move |this| {
            let live = this.live_after();
            this.attempt(operator, to, operands, again, Cache::default());
            this.cache.restore(this.assembler, |slot| slot != to && live.contains(slot));
            this.assembler.jump(done);
        });
        shortcut(self, &registers, general, done);
        self.assembler.place(done);
    }

    fn call_float_routine(&mut self, routine: DynamicLabel, operands: &[Register], general: DynamicLabel) {
        for (to, &from) in [RAX, RDX].into_iter().zip(operands) {
            self.assembler.copy(Place::Register(to), Place::Register(from));
        }
        emit!(self.assembler
            ; call =>routine
            ; cmp rax, DECLINED
            ; je =>general
        );
    }

    /// Leaves in `rax` the element of an array.
    fn element(&mut self, array: Register, index: Register, general: DynamicLabel) {
        self.assembler.load_header(array, Kind::ARRAY, general);
        emit!(self.assembler
            ; test Rb(index), 1
            ; jnz =>general
            ; shr rax, 8
            ; add rax, rax
            ; cmp Rq(index), rax
            ; jae =>general
            ; mov rax, [Rq(array) + Rq(index) * 4 + word_of(Tag::Object, 1)]
        );
    }

    /// Leaves in `rax` the code of a character, or a length of a character or a short string.
    fn measure(&mut self, operator: Primitive, string: Register, general: DynamicLabel, done: DynamicLabel) {
        let [bytes, characters] = SHORT_STRING_WORDS;
        let word = if operator == Primitive::ByteLength { bytes } else { characters };
        let no_character = match operator {
            Primitive::Ord => general,
            _ => self.later(move |this| {
                this.assembler.test_tag(string, Tag::Object);
                emit!(this.assembler
                    ; jnz =>general
                    ; cmp BYTE [BYTE Rq(string) + header_of(Tag::Object)], Kind::SHORT_STRING.byte() as i8
                    ; jne =>general
                    ; mov rax, [Rq(string) + word_of(Tag::Object, word)]
                    ; add rax, rax
                    ; jmp =>done
                );
            }),
        };
        emit!(self.assembler
            ; cmp Rb(string), Kind::CHARACTER.byte() as i8
            ; jne =>no_character
            ; mov rax, Rq(string)
            ; shr rax, 31
        );
        if operator == Primitive::ByteLength {
            emit!(self.assembler
                ; cmp eax, 2 * 128
                ; jae =>general
            );
        }
        if operator != Primitive::Ord {
            emit!(self.assembler; mov eax, 2);
        }
    }

    /// Saves the cache, and leaves the result in `rax`. Of the registers, only those of `after` keep their slots.
    fn attempt(
        &mut self,
        operator: Primitive,
        to: Slot,
        operands: &'t [Slot],
        again: DynamicLabel,
        after: Cache,
    ) {
        let done = self.assembler.new_label();
        let deferred = self.later(move |this| {
            // One jump stands between the site and the code for a finished operation.
            const JUMP_BYTES: u32 = 5;
            let retry = this.assembler.new_label();
            this.leave(Exit::Primitive, |site| {
                Some(Operation::new(operator, to, operands, site + JUMP_BYTES))
            });
            this.assembler.jump(retry);
            this.assembler.copy(Place::Register(RAX), Place::Frame(to));
            after.restore(this.assembler, |_| true);
            emit!(this.assembler
                ; jmp =>done
                ; =>retry
            );
            this.cache.restore(this.assembler, |_| true);
            this.assembler.jump(again);
        });
        self.cache.save(self.assembler, |_| true);
        let places = [RDI, RSI, RAX].into_iter().map(Place::Register);
        self.assembler.copy_all(places.zip(operands.iter().map(|&slot| self.cache.place(slot))).collect());
        let attempt = attempt_for::<NativeEntry>(operator) as usize as i64;
        emit!(self.assembler
            ; mov rdx, rax
            ; mov rcx, [context + field::RUNTIME]
            ; mov [rcx + field::NURSERY_TOP], hp
            ; mov r8d, operator as i32
            ; mov rax, QWORD attempt
            ; call rax
            ; mov rcx, [context + field::RUNTIME]
            ; mov hp, [rcx + field::NURSERY_TOP]
            ; cmp rax, DEFERRED.doubled() as i32
            ; je =>deferred
            ; =>done
        );
    }
}
