//! Floats. No product is fused with a sum, so each operation rounds as it does on any other processor.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive;

use super::RIGHT;
use super::moves::scaled;
use crate::heap::{FLOAT_ROTATION, FLOAT_TAG};
use crate::machines::register::native::assembler::Assembler;
use crate::machines::register::native::condition::Condition;
use crate::machines::register::native::interface::*;
use crate::machines::register::native::layout::field;

/// The processor's number for a register. It passes over `d8` to `d15`.
pub(super) fn float(register: FloatRegister) -> u8 {
    if register < 8 { register } else { register + 8 }
}

impl Assembler {
    /// The register that a float is in. It uses `SCRATCH` and `FLOAT_SCRATCH` for a constant.
    pub(super) fn in_float_register(&mut self, place: Place) -> FloatRegister {
        if let Place::Float(register) = place {
            return register;
        }
        self.copy(Place::Float(FLOAT_SCRATCH), place);
        FLOAT_SCRATCH
    }

    /// Goes to `otherwise` unless `FIRST` has zeros where the tag of a float goes.
    fn check_room_for_tag(&mut self, otherwise: DynamicLabel) {
        emit!(self; tst X(FIRST), u64::from(FLOAT_TAG));
        self.jump_on(Condition::EQUAL.being(false), otherwise);
    }
}

impl Floats for Assembler {
    fn move_float(&mut self, to: FloatRegister, from: FloatRegister) {
        emit!(self; fmov D(float(to)), D(float(from)));
    }

    fn move_to_float(&mut self, to: FloatRegister, from: Register) {
        emit!(self; fmov D(float(to)), X(from));
    }

    fn move_from_float(&mut self, to: Register, from: FloatRegister) {
        emit!(self; fmov X(to), D(float(from)));
    }

    fn move_bits(&mut self, to: FloatRegister, bits: u64) {
        self.move_word(SCRATCH, bits.cast_signed());
        self.move_to_float(to, SCRATCH);
    }

    fn load_float(&mut self, to: FloatRegister, base: Register, offset: i32) {
        if let Some(offset) = scaled(offset) {
            return emit!(self; ldr D(float(to)), [XSP(base), offset]);
        }
        let (base, offset) = self.nearby(base, offset);
        emit!(self; ldur D(float(to)), [XSP(base), offset]);
    }

    fn store_float(&mut self, base: Register, offset: i32, from: FloatRegister) {
        if let Some(offset) = scaled(offset) {
            return emit!(self; str D(float(from)), [XSP(base), offset]);
        }
        let (base, offset) = self.nearby(base, offset);
        emit!(self; stur D(float(from)), [XSP(base), offset]);
    }

    fn tag_float(&mut self, otherwise: DynamicLabel) {
        let bias = self.field(field::FLOAT_BIAS, RIGHT);
        self.subtract_register(FIRST, bias);
        emit!(self; ror X(FIRST), X(FIRST), u64::BITS - FLOAT_ROTATION);
        self.check_room_for_tag(otherwise);
        self.add(FIRST, FIRST, FLOAT_TAG.into());
    }

    fn untag_float(&mut self, value: Register, otherwise: DynamicLabel) {
        self.add(FIRST, value, -i32::from(FLOAT_TAG));
        self.check_room_for_tag(otherwise);
        emit!(self; ror X(FIRST), X(FIRST), FLOAT_ROTATION);
        self.add_field(FIRST, field::FLOAT_BIAS);
    }

    /// A doubled integer is a number with one bit after the point.
    fn convert_small(&mut self, to: FloatRegister, value: Register) {
        emit!(self; scvtf D(float(to)), X(value), 1);
    }

    fn calculate(&mut self, operator: Primitive, to: FloatRegister, left: FloatRegister, right: Place) {
        let [to, left, right] = [to, left, self.in_float_register(right)].map(float);
        match operator {
            Primitive::Add => emit!(self; fadd D(to), D(left), D(right)),
            Primitive::Subtract => emit!(self; fsub D(to), D(left), D(right)),
            Primitive::Multiply => emit!(self; fmul D(to), D(left), D(right)),
            Primitive::Divide => emit!(self; fdiv D(to), D(left), D(right)),
            _ => emit!(self; fsqrt D(to), D(left)),
        }
    }

    /// What is out of range converts to the least or the greatest word, which is not small. But NaN converts to 0.
    fn round(&mut self, operator: Primitive, register: FloatRegister, otherwise: DynamicLabel) {
        self.order(Compared::Floats { left: register, right: Place::Float(register), on_nan: otherwise });
        let register = float(register);
        match operator {
            Primitive::Round => emit!(self; fcvtns X(FIRST), D(register)),
            Primitive::Floor => emit!(self; fcvtms X(FIRST), D(register)),
            Primitive::Ceiling => emit!(self; fcvtps X(FIRST), D(register)),
            _ => emit!(self; fcvtzs X(FIRST), D(register)),
        }
        emit!(self; adds X(FIRST), X(FIRST), X(FIRST));
        self.jump_on(Condition::OVERFLOW, otherwise);
    }
}
