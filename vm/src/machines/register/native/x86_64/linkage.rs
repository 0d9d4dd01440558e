//! Calls to and from Rust, and of routines. Outside a routine, the processor's stack is aligned for a call.

use dynasmrt::DynamicLabel;

use crate::machines::register::native::assembler::Assembler;
use crate::machines::register::native::interface::*;

impl Linkage for Assembler {
    fn enter_from_rust(&mut self) {
        emit!(self
            ; push rbx ; push rbp ; push r12 ; push r13 ; push r14 ; push r15
            ; sub rsp, 8
            ; mov context, rdi
        );
    }

    fn return_to_rust(&mut self) {
        emit!(self
            ; add rsp, 8
            ; pop r15 ; pop r14 ; pop r13 ; pop r12 ; pop rbp ; pop rbx
            ; ret
        );
    }

    fn call_rust(&mut self) {
        emit!(self; call rax);
    }

    fn call_routine(&mut self, routine: DynamicLabel) {
        emit!(self; call =>routine);
    }

    fn return_from_routine(&mut self) {
        emit!(self; ret);
    }

    fn finish_routine_in_rust(&mut self, function: *const ()) {
        let volatile = &SLOT_REGISTERS[LASTING..];
        volatile.iter().for_each(|&register| emit!(self; push Rq(register)));
        // With the routine's return address and those six, one more word aligns the stack.
        emit!(self
            ; mov rdi, rax
            ; mov rsi, rdx
            ; mov rax, QWORD function as i64
            ; push rax
            ; call rax
            ; pop rcx
        );
        volatile.iter().rev().for_each(|&register| emit!(self; pop Rq(register)));
        emit!(self; ret);
    }
}
