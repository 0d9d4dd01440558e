//! Floats, with the instructions of SSE2, which every x86-64 processor has. One of SSE4.1 is used where this one says that it has that.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive;

use crate::heap::{FLOAT_ROTATION, FLOAT_TAG};
use crate::machines::register::native::assembler::Assembler;
use crate::machines::register::native::interface::*;
use crate::machines::register::native::layout::field;

impl Assembler {
    /// The place of a word in the pool.
    pub(super) fn pooled(&mut self, word: u64) -> DynamicLabel {
        *self.pool.entry(word).or_insert_with(|| self.code.new_dynamic_label())
    }
}

impl Floats for Assembler {
    fn move_float(&mut self, to: FloatRegister, from: FloatRegister) {
        emit!(self; movaps Rx(to), Rx(from));
    }

    fn move_to_float(&mut self, to: FloatRegister, from: Register) {
        emit!(self; movq Rx(to), Rq(from));
    }

    fn move_from_float(&mut self, to: Register, from: FloatRegister) {
        emit!(self; movq Rq(to), Rx(from));
    }

    fn move_bits(&mut self, to: FloatRegister, bits: u64) {
        if bits == 0 {
            return emit!(self; xorps Rx(to), Rx(to));
        }
        let label = self.pooled(bits);
        emit!(self; movsd Rx(to), QWORD [=>label]);
    }

    fn load_float(&mut self, to: FloatRegister, base: Register, offset: i32) {
        emit_at!(self; (movsd Rx(to), QWORD) [base, offset] ());
    }

    fn store_float(&mut self, base: Register, offset: i32, from: FloatRegister) {
        emit_at!(self; (movsd QWORD) [base, offset] (, Rx(from)));
    }

    fn tag_float(&mut self, otherwise: DynamicLabel) {
        emit!(self
            ; sub rax, [context + field::FLOAT_BIAS]
            ; rol rax, FLOAT_ROTATION as i8
            ; test al, FLOAT_TAG as i8
            ; jnz =>otherwise
            ; or rax, BYTE FLOAT_TAG as i8
        );
    }

    fn untag_float(&mut self, value: Register, otherwise: DynamicLabel) {
        self.add(FIRST, value, -i32::from(FLOAT_TAG));
        emit!(self
            ; test al, FLOAT_TAG as i8
            ; jnz =>otherwise
            ; ror rax, FLOAT_ROTATION as i8
            ; add rax, [context + field::FLOAT_BIAS]
        );
    }

    fn convert_small(&mut self, to: FloatRegister, value: Register) {
        emit!(self
            ; mov rcx, Rq(value)
            ; sar rcx, 1
            // The conversion keeps the upper half, and would wait for whatever wrote that last.
            ; xorps Rx(to), Rx(to)
            ; cvtsi2sd Rx(to), rcx
        );
    }

    fn calculate(
        &mut self,
        operator: Primitive,
        to: FloatRegister,
        mut left: FloatRegister,
        mut right: Place,
    ) {
        // An instruction overwrites its left operand.
        if right == Place::Float(to) && to != left {
            if matches!(operator, Primitive::Add | Primitive::Multiply) {
                (left, right) = (to, Place::Float(left));
            } else {
                self.move_float(FLOAT_SCRATCH, to);
                right = Place::Float(FLOAT_SCRATCH);
            }
        }
        self.copy(Place::Float(to), Place::Float(left));
        match operator {
            Primitive::Add => emit_on_float!(self; (addsd Rx(to),) right),
            Primitive::Subtract => emit_on_float!(self; (subsd Rx(to),) right),
            Primitive::Multiply => emit_on_float!(self; (mulsd Rx(to),) right),
            Primitive::Divide => emit_on_float!(self; (divsd Rx(to),) right),
            _ => emit!(self; sqrtsd Rx(to), Rx(to)),
        }
    }

    /// What is out of range converts to the least word. That is not small, nor is a neighbour of it.
    fn round(&mut self, operator: Primitive, float: FloatRegister, otherwise: DynamicLabel) {
        match operator {
            // The processor's own mode takes halves to the even side.
            Primitive::Round => emit!(self; cvtsd2si rax, Rx(float)),
            Primitive::Truncate => emit!(self; cvttsd2si rax, Rx(float)),
            _ if is_x86_feature_detected!("sse4.1") => {
                // The modes for down and for up, with the bit that keeps an inexact result quiet.
                let mode = if operator == Primitive::Floor { 0b1001 } else { 0b1010 };
                emit!(self; roundpd Rx(FLOAT_SCRATCH), Rx(float), mode; cvttsd2si rax, Rx(FLOAT_SCRATCH));
            }
            _ => {
                emit!(self
                    ; cvttsd2si rax, Rx(float)
                    ; xorps Rx(FLOAT_SCRATCH), Rx(FLOAT_SCRATCH)
                    ; cvtsi2sd Rx(FLOAT_SCRATCH), rax
                );
                match operator {
                    Primitive::Floor => emit!(self; ucomisd Rx(float), Rx(FLOAT_SCRATCH); sbb rax, 0),
                    _ => emit!(self; ucomisd Rx(FLOAT_SCRATCH), Rx(float); adc rax, 0),
                }
            }
        }
        emit!(self; add rax, rax; jo =>otherwise);
    }
}
