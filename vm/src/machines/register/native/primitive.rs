//! Base functions on operands of any kind: a call of Rust, or for the simplest a few instructions.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive;

use super::cache::Cache;
use super::interface::*;
use super::layout::{field, word_of};
use super::procedure::Translator;
use super::services::NativeEntry;
use crate::heap::{Kind, SHORT_STRING_WORDS, Tag, Value, WORD, long_string};
use crate::machines::register::cpu::Exit;
use crate::machines::register::ir::{Slot, Step};
use crate::machines::register::program::Operation;
use crate::runtime::immediate::{DEFERRED, attempt_for};

impl<'t> Translator<'t> {
    pub fn primitive(&mut self, operator: Primitive, to: Slot, operands: &'t [Slot]) {
        match operator {
            Primitive::Select | Primitive::Fetch => {
                self.with_shortcut(operator, to, operands, |this, registers, general, _| {
                    this.element(registers[0], registers[1], general)
                })
            }
            Primitive::Overwrite | Primitive::Initialize => {
                self.with_shortcut(operator, to, operands, |this, registers, general, _| {
                    this.set_element(operator, [registers[0], registers[1], registers[2]], general)
                })
            }
            Primitive::ArrayLength => {
                self.with_shortcut(operator, to, operands, |this, registers, general, _| {
                    this.array_length(registers[0], general)
                })
            }
            Primitive::CharacterAt => {
                self.with_shortcut(operator, to, operands, |this, registers, general, _| {
                    this.character(registers[0], registers[1], general)
                })
            }
            Primitive::ByteLength if !self.is_just_a_character(operands[0]) => {
                self.with_shortcut(operator, to, operands, |this, registers, general, done| {
                    let string = registers[0];
                    let no_object = this.later(move |this| {
                        this.measure_character(operator, string, general, general);
                        this.assembler.jump(done);
                    });
                    this.measure_object(operator, string, no_object, general, done)
                })
            }
            Primitive::Ord => self.with_shortcut(operator, to, operands, |this, registers, general, _| {
                this.measure_character(operator, registers[0], general, general)
            }),
            Primitive::StringLength | Primitive::ByteLength => {
                self.with_shortcut(operator, to, operands, |this, registers, general, done| {
                    let string = registers[0];
                    let no_character = this.later(move |this| {
                        this.measure_object(operator, string, general, general, done);
                        this.assembler.jump(done);
                    });
                    this.measure_character(operator, string, no_character, general)
                })
            }
            _ => {
                let (again, after) = (self.assembler.here(), self.cache.after_rust());
                self.attempt(operator, to, operands, again, after.clone());
                self.cache = after;
            }
        }
        self.define(to, FIRST);
    }

    /// Writes a shortcut that leaves the result in `FIRST` and the slots in their registers. It is given the operands, the label of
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

    /// Leaves in `FIRST` the length of an array, as a small integer.
    fn array_length(&mut self, array: Register, general: DynamicLabel) {
        self.assembler.load_header(array, Kind::ARRAY, general);
        // The rest of the header is the length.
        self.assembler.shift_right(FIRST, 8);
        self.assembler.double(FIRST);
    }

    fn test_index(&mut self, array: Register, index: Register, general: DynamicLabel) {
        self.array_length(array, general);
        self.assembler.jump_unless(Test::Small(index), general);
        self.assembler.jump_unless(Test::Below(index, FIRST), general);
    }

    /// Leaves in `FIRST` the element of an array.
    fn element(&mut self, array: Register, index: Register, general: DynamicLabel) {
        self.test_index(array, index, general);
        self.assembler.load_element(FIRST, array, index, word_of(Tag::Object, 1));
    }

    /// Writes an element that is no pointer, and so needs no barrier. It leaves the array in `FIRST`.
    fn set_element(
        &mut self,
        operator: Primitive,
        [index, element, array]: [Register; 3],
        general: DynamicLabel,
    ) {
        let is_scalar = self.assembler.new_label();
        self.test_index(array, index, general);
        self.assembler.skip_if(Test::Small(element), is_scalar);
        self.assembler.skip_if(Test::TaggedFloat(element), is_scalar);
        self.assembler.jump_unless(Test::Kind(element, Kind::BOOLEAN), general);
        self.assembler.place(is_scalar);
        self.assembler.store_element(array, index, word_of(Tag::Object, 1), element);
        if operator == Primitive::Overwrite {
            self.assembler.load(FIRST, CONTEXT, field::RUNTIME);
            self.assembler.add_to_memory(FIRST, field::UPDATES_IN_PLACE, 1);
        }
        self.assembler.move_register(FIRST, array);
    }

    /// Leaves in `FIRST` the length in bytes of a long string, and in `SECOND` where it starts in its buffer. Both are small integers.
    fn bytes_of_long(&mut self, string: Register, general: DynamicLabel) {
        self.assembler.jump_unless(Test::KindOfObject(string, Kind::LONG_STRING), general);
        self.assembler.load(FIRST, string, word_of(Tag::Object, long_string::END));
        self.assembler.load(SECOND, string, word_of(Tag::Object, long_string::START));
        self.assembler.subtract_register(FIRST, SECOND);
    }

    /// Leaves in `FIRST` the byte at an offset of a long string.
    fn byte_of_long(&mut self, string: Register, offset: Register, general: DynamicLabel) {
        self.bytes_of_long(string, general);
        self.assembler.jump_unless(Test::Small(offset), general);
        self.assembler.jump_unless(Test::Below(offset, FIRST), general);
        self.assembler.add_register(SECOND, offset);
        self.assembler.halve(SECOND);
        self.assembler.load(FIRST, string, word_of(Tag::Object, long_string::BUFFER));
        self.assembler.load(SCRATCH, FIRST, word_of(Tag::Object, long_string::CAPACITY));
        self.assembler.shift_right(SCRATCH, long_string::BLOCK_BITS);
        self.assembler.shift_left(SCRATCH, WORD.ilog2() as u8);
        self.assembler.add_register(SECOND, SCRATCH);
        self.assembler.load_byte(FIRST, FIRST, SECOND, word_of(Tag::Object, long_string::BYTES));
    }

    /// Leaves in `FIRST` the character at a byte offset of a string, if it is in ASCII.
    fn character(&mut self, string: Register, offset: Register, general: DynamicLabel) {
        let ([bytes, characters], loaded) = (SHORT_STRING_WORDS, self.assembler.new_label());
        let not_short = self.later(move |this| {
            this.byte_of_long(string, offset, general);
            this.assembler.jump(loaded);
        });
        self.assembler.jump_unless(Test::Tag(string, Tag::Object), general);
        self.assembler.jump_unless(Test::KindOfObject(string, Kind::SHORT_STRING), not_short);
        self.assembler.untag(offset, general);
        self.assembler.load(SECOND, string, word_of(Tag::Object, bytes));
        self.assembler.jump_unless(Test::Below(FIRST, SECOND), general);
        self.assembler.load_byte(FIRST, string, FIRST, word_of(Tag::Object, characters + 1));
        self.assembler.place(loaded);
        self.assembler.jump_unless(Test::BelowNumber(FIRST, 128), general);
        self.assembler.shift_left(FIRST, 32);
        self.assembler.add(FIRST, FIRST, Kind::CHARACTER.byte().into());
    }

    /// Whether one of the last steps has put a character of a string in the slot. That only says what to test for first.
    fn is_just_a_character(&self, slot: Slot) -> bool {
        /// Each step of arithmetic has a label after it.
        const MAX_DISTANCE: usize = 24;
        let mut earlier = self.procedure.steps[..self.index].iter().rev().take(MAX_DISTANCE);
        earlier.any(
            |it| matches!(it.0, Step::Primitive { operator: Primitive::CharacterAt, to, .. } if to == slot),
        )
    }

    /// Leaves in `FIRST` a length of a string that is an object. For a long one it goes on at `done`.
    fn measure_object(
        &mut self,
        operator: Primitive,
        string: Register,
        no_object: DynamicLabel,
        general: DynamicLabel,
        done: DynamicLabel,
    ) {
        let [bytes, characters] = SHORT_STRING_WORDS;
        let word = if operator == Primitive::ByteLength { bytes } else { characters };
        let not_short = self.later(move |this| {
            this.bytes_of_long(string, general);
            if operator == Primitive::StringLength {
                this.assembler.load(FIRST, string, word_of(Tag::Object, long_string::CHARACTERS));
            }
            this.assembler.jump(done);
        });
        self.assembler.jump_unless(Test::Tag(string, Tag::Object), no_object);
        self.assembler.jump_unless(Test::KindOfObject(string, Kind::SHORT_STRING), not_short);
        self.assembler.load(FIRST, string, word_of(Tag::Object, word));
        self.assembler.double(FIRST);
    }

    /// Leaves in `FIRST` the code or a length of a character.
    fn measure_character(
        &mut self,
        operator: Primitive,
        string: Register,
        no_character: DynamicLabel,
        general: DynamicLabel,
    ) {
        self.assembler.jump_unless(Test::Kind(string, Kind::CHARACTER), no_character);
        // Twice the info, which is the code.
        self.assembler.move_register(FIRST, string);
        self.assembler.shift_right(FIRST, 31);
        if operator == Primitive::ByteLength {
            self.assembler.jump_unless(Test::BelowNumber(FIRST, 2 * 128), general);
        }
        if operator != Primitive::Ord {
            self.assembler.copy(Place::Register(FIRST), Place::Constant(Value::from_small(1)));
        }
    }

    /// Saves the cache, and leaves the result in `FIRST`. Of the registers, only those of `after` keep their slots.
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
            let retry = this.assembler.new_label();
            this.leave(Exit::Primitive, |site| {
                Some(Operation::new(operator, to, operands, site + JUMP_BYTES))
            });
            this.assembler.jump(retry);
            this.assembler.copy(Place::Register(FIRST), Place::Frame(to));
            after.restore(this.assembler, |_| true);
            this.assembler.jump(done);
            this.assembler.place(retry);
            this.cache.restore(this.assembler, |_| true);
            this.assembler.jump(again);
        });
        self.cache.save(self.assembler, |_| true);
        let [first, second, third, runtime, name] = RUST_ARGUMENTS;
        // The register of the third may be one that the copying uses.
        let places = [first, second, FIRST].into_iter().map(Place::Register);
        self.assembler.copy_all(places.zip(operands.iter().map(|&slot| self.cache.place(slot))).collect());
        let attempt = attempt_for::<NativeEntry>(operator) as usize as i64;
        self.assembler.move_register(third, FIRST);
        self.assembler.lend_nursery(runtime);
        self.assembler.move_word(name, operator as i64);
        self.assembler.move_word(FIRST, attempt);
        self.assembler.call_rust();
        self.assembler.take_back_nursery();
        self.assembler.jump_if(Test::is(FIRST, DEFERRED), deferred);
        self.assembler.place(done);
    }
}
