//! Calls to and from Rust, and of routines. The stack pointer is a multiple of 16 all the time, and a routine has its return address
//! in `x30`.
//!
//! Apple has whoever passes or returns a number of less than 32 bits extend it. Each that native code gives fills its register.

use dynasmrt::DynamicLabel;

use super::HELD_FIELDS;
use crate::machines::register::native::assembler::Assembler;
use crate::machines::register::native::interface::*;

/// The frame pointer and the return address, which make a frame record, and then the registers that a callee must keep.
const OF_CALLER: [[Register; 2]; 6] = [[29, 30], [19, 20], [21, 22], [23, 24], [25, 26], [27, 28]];

/// The return address of a routine, and the slots that Rust need not keep.
const OF_ROUTINE: [[Register; 2]; 3] = match SLOT_REGISTERS.split_at(LASTING).1 {
    &[a, b, c, d, e] => [[30, a], [b, c], [d, e]],
    _ => unreachable!(),
};

impl Assembler {
    fn push(&mut self, pairs: &[[Register; 2]]) {
        pairs.iter().for_each(|&[low, high]| emit!(self; stp X(low), X(high), [sp, -16]!));
    }

    fn pop(&mut self, pairs: &[[Register; 2]]) {
        pairs.iter().rev().for_each(|&[low, high]| emit!(self; ldp X(low), X(high), [sp], 16));
    }
}

impl Linkage for Assembler {
    fn enter_from_rust(&mut self) {
        self.push(&OF_CALLER[..1]);
        emit!(self; mov x29, sp);
        self.push(&OF_CALLER[1..]);
        self.move_register(CONTEXT, RUST_ARGUMENTS[0]);
        HELD_FIELDS.iter().for_each(|&(field, register)| self.load(register, CONTEXT, field));
    }

    fn return_to_rust(&mut self) {
        emit!(self; and w0, W(FIRST), 0xff);
        self.pop(&OF_CALLER);
        emit!(self; ret);
    }

    fn call_rust(&mut self) {
        emit!(self; blr X(FIRST); mov X(FIRST), x0);
    }

    fn call_routine(&mut self, routine: DynamicLabel) {
        emit!(self; bl =>routine);
    }

    fn return_from_routine(&mut self) {
        emit!(self; ret);
    }

    fn finish_routine_in_rust(&mut self, function: *const ()) {
        self.push(&OF_ROUTINE);
        self.move_register(RUST_ARGUMENTS[0], FIRST);
        self.move_register(RUST_ARGUMENTS[1], SECOND);
        self.move_word(FIRST, function as i64);
        self.call_rust();
        self.pop(&OF_ROUTINE);
        self.return_from_routine();
    }
}
