//! Copies between registers and memory.

use dynasmrt::aarch64::encode_logical_immediate_64bit;
use dynasmrt::{DynamicLabel, DynasmApi};

use super::{ADDRESS, HELD_FIELDS, LEFT, ZERO};
use crate::heap::{Value, WORD};
use crate::machines::register::native::assembler::Assembler;
use crate::machines::register::native::interface::*;
use crate::machines::register::native::layout::field;

/// A load or a store of one word. The next may join it, as one instruction moves two words that are neighbours.
#[derive(Clone, Copy)]
pub struct Access {
    is_load: bool,
    register: Register,
    base: Register,
    offset: i32,
    /// Where its instruction stands in the code.
    place: u32,
}

impl Access {
    /// The `ldp` or `stp` that does this and then the next.
    fn joined(self, next: Access) -> Option<u32> {
        let (low, high) = if self.offset < next.offset { (self, next) } else { (next, self) };
        let is_independent = !self.is_load || self.register != self.base && self.register != next.register;
        let are_neighbours = self.base == next.base && high.offset - low.offset == WORD as i32;
        let has_room = low.offset % WORD as i32 == 0 && (-512..512).contains(&low.offset);
        let is_next = self.place + 4 == next.place && self.is_load == next.is_load;
        let [first, second, base] = [low.register, high.register, low.base].map(u32::from);
        let words = (low.offset / WORD as i32).cast_unsigned() & 0x7f;
        (is_next && is_independent && are_neighbours && has_room).then_some(
            0xa900_0000 | u32::from(self.is_load) << 22 | words << 15 | second << 10 | base << 5 | first,
        )
    }
}

/// The offset, if it is one of the whole words that the usual form of a load or a store reaches.
pub(super) fn scaled(offset: i32) -> Option<u32> {
    u32::try_from(offset)
        .ok()
        .filter(|offset| offset.is_multiple_of(WORD as u32) && *offset < 4096 * WORD as u32)
}

impl Assembler {
    /// Overwrites an instruction.
    pub(super) fn replace(&mut self, place: u32, instruction: u32) {
        let mut code = self.code.alter();
        code.goto(dynasmrt::AssemblyOffset(place as usize));
        code.push_u32(instruction);
    }

    /// The same address, with an offset that the other form has room for.
    pub(super) fn nearby(&mut self, base: Register, offset: i32) -> (Register, i32) {
        if (-256..256).contains(&offset) {
            return (base, offset);
        }
        self.add(ADDRESS, base, offset);
        (ADDRESS, 0)
    }

    /// The register with a field of the context, which is `spare` if it must be loaded.
    pub(super) fn field(&mut self, field: i32, spare: Register) -> Register {
        if let Some(&(_, register)) = HELD_FIELDS.iter().find(|(held, _)| *held == field) {
            return register;
        }
        self.load(spare, CONTEXT, field);
        spare
    }

    fn access(&mut self, is_load: bool, register: Register, base: Register, offset: i32) {
        let (base, offset) =
            if scaled(offset).is_some() { (base, offset) } else { self.nearby(base, offset) };
        let access = Access { is_load, register, base, offset, place: self.offset() };
        if let Some(last) = self.last_access.take()
            && let Some(both) = last.joined(access)
        {
            return self.replace(last.place, both);
        }
        match (is_load, scaled(offset)) {
            (true, Some(offset)) => emit!(self; ldr X(register), [XSP(base), offset]),
            (true, None) => emit!(self; ldur X(register), [XSP(base), offset]),
            (false, Some(offset)) => emit!(self; str X(register), [XSP(base), offset]),
            (false, None) => emit!(self; stur X(register), [XSP(base), offset]),
        }
        self.last_access = Some(access);
    }
}

impl Moves for Assembler {
    fn move_register(&mut self, to: Register, from: Register) {
        emit!(self; mov X(to), X(from));
    }

    /// An instruction holds 16 bits of it, or a run of ones. The first sets all the others to zeros or to ones.
    fn move_word(&mut self, to: Register, word: i64) {
        let bits = word.cast_unsigned();
        let parts = [0, 16, 32, 48].map(|shift: u32| (shift, u32::from((bits >> shift) as u16)));
        let count = |filler: u32| parts.iter().filter(|part| part.1 != filler).count();
        let filler = if count(0xffff) < count(0) { 0xffff } else { 0 };
        if count(filler) > 1 && encode_logical_immediate_64bit(bits).is_some() {
            return emit!(self; orr XSP(to), xzr, bits);
        }
        let mut parts = parts.into_iter().filter(|part| part.1 != filler);
        let (shift, first) = parts.next().unwrap_or((0, filler));
        match filler {
            0 => emit!(self; movz X(to), first, LSL shift),
            _ => emit!(self; movn X(to), first ^ filler, LSL shift),
        }
        parts.for_each(|(shift, part)| emit!(self; movk X(to), part, LSL shift));
    }

    fn move_address(&mut self, to: Register, label: DynamicLabel) {
        match self.offset_if_placed(label).filter(|_| self.reach_to(label) == Reach::Anywhere) {
            Some(offset) => {
                let start = self.field(field::CODE, to);
                self.add(to, start, offset.cast_signed());
            }
            None => emit!(self; adr X(to), =>label),
        }
    }

    fn load(&mut self, to: Register, base: Register, offset: i32) {
        self.access(true, to, base, offset);
    }

    fn load_element(&mut self, to: Register, base: Register, index: Register, offset: i32) {
        emit!(self; add X(LEFT), X(base), X(index), LSL 2);
        self.load(to, LEFT, offset);
    }

    fn store_element(&mut self, base: Register, index: Register, offset: i32, from: Register) {
        emit!(self; add X(LEFT), X(base), X(index), LSL 2);
        self.store_register(LEFT, offset, from);
    }

    fn load_byte(&mut self, to: Register, base: Register, index: Register, offset: i32) {
        emit!(self; add X(LEFT), X(base), X(index));
        let (base, offset) = self.nearby(LEFT, offset);
        emit!(self; ldurb W(to), [XSP(base), offset]);
    }

    fn store_register(&mut self, base: Register, offset: i32, from: Register) {
        self.access(false, from, base, offset);
    }

    fn store_number(&mut self, base: Register, offset: i32, number: i32) {
        let from = if number == 0 { ZERO } else { LEFT };
        if from != ZERO {
            self.move_word(from, number.into());
        }
        self.store_register(base, offset, from);
    }

    fn store_indexed(&mut self, base: Register, index: Register, offset: i32, from: Register) {
        emit!(self; add X(LEFT), X(base), X(index), LSL 3);
        self.store_register(LEFT, offset, from);
    }

    fn move_open_header(&mut self, header: Value) -> u32 {
        self.move_word(SCRATCH, header.doubled());
        let place = self.offset();
        emit!(self; movk X(SCRATCH), 0, LSL 32; movk X(SCRATCH), 0, LSL 48);
        place
    }

    fn fill_in_info(code: &mut [u8], place: u32, info: u32) {
        let (instructions, _) = code[place as usize..].as_chunks_mut();
        for (instruction, part) in instructions.iter_mut().zip([info & 0xffff, info >> 16]) {
            *instruction = (u32::from_le_bytes(*instruction) | part << 5).to_le_bytes();
        }
    }
}
