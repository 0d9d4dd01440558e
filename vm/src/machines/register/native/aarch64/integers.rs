//! Arithmetic on words and on small integers.

use dynasmrt::DynamicLabel;
use dynasmrt::aarch64::encode_logical_immediate_64bit;
use kvm_bytecode::Primitive;

use super::{ADDRESS, LEFT, RIGHT};
use crate::heap::{Kind, Value};
use crate::machines::register::native::assembler::Assembler;
use crate::machines::register::native::condition::Condition;
use crate::machines::register::native::interface::*;

/// The word, if an instruction that adds, subtracts or compares can hold it.
pub(super) fn twelve_bits(word: i64) -> Option<u32> {
    u32::try_from(word).ok().filter(|&word| word < 1 << 12)
}

fn constant(place: Place) -> Option<i64> {
    if let Place::Constant(value) = place { Some(value.doubled()) } else { None }
}

impl Assembler {
    /// Goes to `otherwise` unless the word in a register is from 0 to 63.
    fn check_distance(&mut self, distance: Register, otherwise: DynamicLabel) {
        emit!(self; cmp XSP(distance), 63);
        self.jump_on(Condition::ABOVE, otherwise);
    }

    fn mask(&mut self, to: Register, value: Register, bits: i64) {
        if encode_logical_immediate_64bit(bits.cast_unsigned()).is_some() {
            return emit!(self; and XSP(to), X(value), bits.cast_unsigned());
        }
        self.move_word(RIGHT, bits);
        emit!(self; and X(to), X(value), X(RIGHT));
    }

    fn check_divisor(&mut self, divisor: Register, otherwise: DynamicLabel) {
        self.jump_if(Test::is(divisor, Value::ZERO), otherwise);
    }
}

impl Integers for Assembler {
    fn add(&mut self, to: Register, from: Register, number: i32) {
        match (twelve_bits(number.into()), twelve_bits(-i64::from(number))) {
            (Some(number), _) => emit!(self; add XSP(to), XSP(from), number),
            (_, Some(number)) => emit!(self; sub XSP(to), XSP(from), number),
            _ => {
                self.move_word(ADDRESS, number.into());
                emit!(self; add X(to), X(from), X(ADDRESS));
            }
        }
    }

    fn add_register(&mut self, to: Register, other: Register) {
        emit!(self; add X(to), X(to), X(other));
    }

    fn subtract_register(&mut self, from: Register, other: Register) {
        emit!(self; sub X(from), X(from), X(other));
    }

    fn add_field(&mut self, to: Register, field: i32) {
        let other = self.field(field, RIGHT);
        self.add_register(to, other);
    }

    fn add_to_memory(&mut self, base: Register, offset: i32, number: i32) {
        self.load(LEFT, base, offset);
        self.add(LEFT, LEFT, number);
        self.store_register(base, offset, LEFT);
    }

    fn subtract_word(&mut self, from: Register, word: i64) {
        self.move_word(RIGHT, word);
        self.subtract_register(from, RIGHT);
    }

    fn double(&mut self, register: Register) {
        self.add_register(register, register);
    }

    fn halve(&mut self, register: Register) {
        emit!(self; asr X(register), X(register), 1);
    }

    fn negate(&mut self, register: Register) {
        emit!(self; neg X(register), X(register));
    }

    fn shift_left(&mut self, register: Register, bits: u8) {
        emit!(self; lsl X(register), X(register), u32::from(bits));
    }

    fn shift_right(&mut self, register: Register, bits: u8) {
        emit!(self; lsr X(register), X(register), u32::from(bits));
    }

    fn untag(&mut self, value: Register, not_small: DynamicLabel) {
        self.jump_unless(Test::Small(value), not_small);
        emit!(self; asr X(FIRST), X(value), 1);
    }

    fn checked(
        &mut self,
        operator: Primitive,
        to: Register,
        left: Register,
        right: Place,
        overflow: DynamicLabel,
    ) {
        match (operator, constant(right).and_then(twelve_bits)) {
            (Primitive::Add, Some(doubled)) => emit!(self; adds X(to), XSP(left), doubled),
            (Primitive::Subtract, Some(doubled)) => emit!(self; subs X(to), XSP(left), doubled),
            _ => {
                let right = self.in_register(right, RIGHT);
                match operator {
                    Primitive::Add => emit!(self; adds X(to), X(left), X(right)),
                    Primitive::Subtract => emit!(self; subs X(to), X(left), X(right)),
                    _ => {
                        // A product sets no flag. It fits if its upper word only repeats the sign of the lower.
                        emit!(self
                            ; asr X(LEFT), X(left), 1
                            ; mul X(to), X(LEFT), X(right)
                            ; smulh X(LEFT), X(LEFT), X(right)
                            ; cmp X(LEFT), X(to), ASR 63
                        );
                        return self.jump_on(Condition::EQUAL.being(false), overflow);
                    }
                }
            }
        }
        self.jump_on(Condition::OVERFLOW, overflow);
    }

    fn divide_by_constant(
        &mut self,
        operator: Primitive,
        left: Register,
        divisor: i64,
        Reciprocal { factor, shift }: Reciprocal,
    ) {
        self.move_word(LEFT, factor);
        emit!(self
            ; smulh X(LEFT), X(LEFT), X(left)
            ; asr X(LEFT), X(LEFT), u32::from(shift)
            ; add X(LEFT), X(LEFT), X(left), LSR 63
        );
        if operator == Primitive::Quotient {
            return emit!(self; add X(FIRST), X(LEFT), X(LEFT));
        }
        self.move_word(RIGHT, 2 * divisor);
        emit!(self; msub X(FIRST), X(LEFT), X(RIGHT), X(left));
        if operator == Primitive::Modulo {
            emit!(self; and X(RIGHT), X(RIGHT), X(FIRST), ASR 63; add X(FIRST), X(FIRST), X(RIGHT));
        }
    }

    fn divide(&mut self, operator: Primitive, left: Register, right: Place, otherwise: DynamicLabel) {
        let right = self.in_register(right, SCRATCH);
        // The processor would give 0 for a quotient, and say nothing.
        self.check_divisor(right, otherwise);
        emit!(self; sdiv X(LEFT), X(left), X(right));
        if operator == Primitive::Quotient {
            emit!(self; adds X(FIRST), X(LEFT), X(LEFT));
            return self.jump_on(Condition::OVERFLOW, otherwise);
        }
        emit!(self; msub X(FIRST), X(LEFT), X(right), X(left));
        if operator == Primitive::Modulo {
            // The divisor is added to a remainder of the other sign.
            emit!(self
                ; eor X(LEFT), X(FIRST), X(right)
                ; and X(LEFT), X(right), X(LEFT), ASR 63
                ; cmp XSP(FIRST), 0
                ; csel X(LEFT), xzr, X(LEFT), eq
                ; add X(FIRST), X(FIRST), X(LEFT)
            );
        }
    }

    fn shift_small(&mut self, operator: Primitive, left: Register, right: Place, otherwise: DynamicLabel) {
        if let (Primitive::ShiftRight, Some(doubled @ 0..128)) = (operator, constant(right)) {
            emit!(self; asr X(FIRST), X(left), doubled as u32 / 2);
            return self.mask(FIRST, FIRST, -2);
        }
        let right = self.in_register(right, RIGHT);
        emit!(self; lsr X(RIGHT), X(right), 1);
        self.check_distance(RIGHT, otherwise);
        if operator == Primitive::ShiftRight {
            emit!(self; asr X(FIRST), X(left), X(RIGHT));
            return self.mask(FIRST, FIRST, -2);
        }
        emit!(self; lsl X(FIRST), X(left), X(RIGHT); asr X(LEFT), X(FIRST), X(RIGHT); cmp X(LEFT), X(left));
        self.jump_on(Condition::EQUAL.being(false), otherwise);
    }

    fn on_words(
        &mut self,
        operator: Primitive,
        to: Register,
        left: Register,
        right: Place,
        otherwise: Option<DynamicLabel>,
    ) {
        use Primitive::*;
        match (operator, constant(right)) {
            (ShiftLeft, Some(bits @ 0..64)) => return emit!(self; lsl X(to), X(left), bits as u32),
            (ShiftRight, Some(bits @ 0..64)) => return emit!(self; lsr X(to), X(left), bits as u32),
            (BitAnd, Some(bits)) => return self.mask(to, left, bits),
            _ => {}
        }
        let right = self.in_register(right, SCRATCH);
        match (operator, otherwise) {
            (ShiftLeft | ShiftRight, Some(otherwise)) => self.check_distance(right, otherwise),
            (_, Some(otherwise)) => self.check_divisor(right, otherwise),
            _ => {}
        }
        match operator {
            Add => emit!(self; add X(to), X(left), X(right)),
            Subtract => emit!(self; sub X(to), X(left), X(right)),
            Multiply => emit!(self; mul X(to), X(left), X(right)),
            BitAnd => emit!(self; and X(to), X(left), X(right)),
            BitOr => emit!(self; orr X(to), X(left), X(right)),
            BitXor => emit!(self; eor X(to), X(left), X(right)),
            ShiftLeft => emit!(self; lsl X(to), X(left), X(right)),
            ShiftRight => emit!(self; lsr X(to), X(left), X(right)),
            Quotient => emit!(self; udiv X(to), X(left), X(right)),
            _ => emit!(self; udiv X(LEFT), X(left), X(right); msub X(to), X(LEFT), X(right), X(left)),
        }
    }

    fn comparison_as_value(&mut self, operator: Primitive, compared: Compared) {
        let [less, greater] = self.order(compared);
        if operator == Primitive::Compare {
            self.set_on(greater, FIRST);
            self.set_on(less, LEFT);
            self.subtract_register(FIRST, LEFT);
            return self.double(FIRST);
        }
        // A boolean is an immediate with its truth for info.
        self.set_on(Condition::of(operator, [less, greater]), FIRST);
        self.shift_left(FIRST, 32);
        self.add(FIRST, FIRST, Kind::BOOLEAN.byte().into());
    }
}
