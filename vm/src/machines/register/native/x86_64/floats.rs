//! Floats, with the instructions of SSE2, which every x86-64 processor has.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive;

use super::branches::Condition;
use crate::machines::register::native::assembler::Assembler;
use crate::machines::register::native::interface::*;

impl Floats for Assembler {
    fn load_float(&mut self, to: FloatRegister, base: Register, offset: i32) {
        emit_at!(self; (movsd Rx(to), QWORD) [base, offset] ());
    }

    fn store_float(&mut self, base: Register, offset: i32, from: FloatRegister) {
        emit_at!(self; (movsd QWORD) [base, offset] (, Rx(from)));
    }

    fn convert_integer(&mut self, to: FloatRegister, value: Register, too_large: DynamicLabel) {
        emit!(self
            ; sar Rq(value), 1
            ; movsxd rcx, Rd(value)
            ; cmp rcx, Rq(value)
            ; jne =>too_large
            // The conversion keeps the upper half, and would wait for whatever wrote that last.
            ; xorps Rx(to), Rx(to)
            ; cvtsi2sd Rx(to), rcx
        );
    }

    fn calculate(
        &mut self,
        operator: Primitive,
        left: FloatRegister,
        right: FloatRegister,
        nan: DynamicLabel,
    ) {
        match operator {
            Primitive::Add => emit!(self; addsd Rx(left), Rx(right)),
            Primitive::Subtract => emit!(self; subsd Rx(left), Rx(right)),
            Primitive::Multiply => emit!(self; mulsd Rx(left), Rx(right)),
            Primitive::Divide => emit!(self; divsd Rx(left), Rx(right)),
            _ => emit!(self; sqrtsd Rx(left), Rx(left)),
        }
        emit!(self; ucomisd Rx(left), Rx(left); jp =>nan);
    }

    fn choose_by_order(
        &mut self,
        order: Primitive,
        left: FloatRegister,
        right: FloatRegister,
        nan: DynamicLabel,
    ) {
        emit!(self; ucomisd Rx(left), Rx(right); jp =>nan);
        self.move_on(Condition::of(order, Condition::BELOW, Condition::ABOVE), FIRST, SECOND);
    }
}
