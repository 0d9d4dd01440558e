//! Copies between registers and memory.

use dynasmrt::DynamicLabel;

use crate::heap::Value;
use crate::machines::register::native::assembler::Assembler;
use crate::machines::register::native::interface::*;

impl Moves for Assembler {
    fn move_register(&mut self, to: Register, from: Register) {
        emit!(self; mov Rq(to), Rq(from));
    }

    fn move_word(&mut self, to: Register, word: i64) {
        match u32::try_from(word) {
            Ok(bits) => emit!(self; mov Rd(to), bits as i32),
            Err(_) => emit!(self; mov Rq(to), QWORD word),
        }
    }

    fn move_address(&mut self, to: Register, label: DynamicLabel) {
        emit!(self; lea Rq(to), [=>label]);
    }

    fn load(&mut self, to: Register, base: Register, offset: i32) {
        emit_at!(self; (mov Rq(to),) [base, offset] ());
    }

    fn load_element(&mut self, to: Register, base: Register, index: Register, offset: i32) {
        emit!(self; mov Rq(to), [Rq(base) + Rq(index) * 4 + offset]);
    }

    fn store_element(&mut self, base: Register, index: Register, offset: i32, from: Register) {
        emit!(self; mov [Rq(base) + Rq(index) * 4 + offset], Rq(from));
    }

    fn load_byte(&mut self, to: Register, base: Register, index: Register, offset: i32) {
        emit!(self; movzx Rd(to), BYTE [Rq(base) + Rq(index) + offset]);
    }

    fn store_register(&mut self, base: Register, offset: i32, from: Register) {
        emit_at!(self; (mov) [base, offset] (, Rq(from)));
    }

    fn store_number(&mut self, base: Register, offset: i32, number: i32) {
        emit_at!(self; (mov QWORD) [base, offset] (, number));
    }

    fn store_indexed(&mut self, base: Register, index: Register, offset: i32, from: Register) {
        emit!(self; mov [Rq(base) + Rq(index) * 8 + offset], Rq(from));
    }

    fn move_open_header(&mut self, header: Value) -> u32 {
        emit!(self; mov rcx, QWORD header.doubled());
        // The info is the upper half, and so the end of the instruction.
        self.offset() - 4
    }

    fn fill_in_info(code: &mut [u8], place: u32, info: u32) {
        code[place as usize..][..4].copy_from_slice(&info.to_le_bytes());
    }
}
