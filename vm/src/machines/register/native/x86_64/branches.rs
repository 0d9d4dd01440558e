//! Tests, which set the flags, and the jumps and moves that depend on those.

use dynasmrt::relocations::{Relocation as _, RelocationKind, RelocationSize};
use dynasmrt::{DynamicLabel, DynasmLabelApi};

use crate::heap::{FLOAT_TAG, Tag};
use crate::machines::register::native::assembler::Assembler;
use crate::machines::register::native::condition::Condition;
use crate::machines::register::native::interface::*;
use crate::machines::register::native::layout::{ACCEPTS, ARITY, RETURN_ADDRESS, field, word_of};

impl Condition {
    pub const EQUAL: Condition = Condition(0x4);
    const BELOW: Condition = Condition(0x2);
    const ABOVE: Condition = Condition(0x7);
    const LESS: Condition = Condition(0xc);
    const GREATER: Condition = Condition(0xf);
}

/// The macro takes a condition only as part of an instruction's name, so the three that have one are encoded here.
impl Assembler {
    fn jump_on(&mut self, condition: Condition, target: DynamicLabel, reach: Reach) {
        let (instruction, size): (&[u8], _) = match reach {
            Reach::Near => (&[0x70 | condition.0, 0], RelocationSize::Byte),
            Reach::Short | Reach::Anywhere => {
                (&[0x0f, 0x80 | condition.0, 0, 0, 0, 0], RelocationSize::DWord)
            }
        };
        self.code.extend(instruction);
        self.code.dynamic_relocation(
            target,
            0,
            size as u8,
            0,
            Relocation::from_size(RelocationKind::Relative, size),
        );
    }

    pub(super) fn move_on(&mut self, condition: Condition, to: Register, from: Register) {
        let prefix = 0x48 | (to >> 3) << 2 | from >> 3;
        self.code.extend([prefix, 0x0f, 0x40 | condition.0, 0xc0 | (to & 7) << 3 | from & 7]);
    }

    /// Sets `al` or `cl` to whether the condition holds.
    pub(super) fn set_on(&mut self, condition: Condition, to: Register) {
        self.code.extend([0x0f, 0x90 | condition.0, 0xc0 | to]);
    }
}

impl Assembler {
    /// Sets the flags as `cmp` does. It uses `rcx`.
    fn compare(&mut self, left: Register, right: Place) {
        match right {
            Place::Constant(value) if let Ok(bits) = i32::try_from(value.doubled()) => {
                emit!(self; cmp Rq(left), bits)
            }
            _ => {
                let right = self.in_register(right, SCRATCH);
                emit!(self; cmp Rq(left), Rq(right));
            }
        }
    }

    /// Sets the flags, and gives the conditions for less and for greater.
    pub(super) fn order(&mut self, compared: Compared) -> [Condition; 2] {
        match compared {
            Compared::Signed(left, right) | Compared::Unsigned(left, right) => self.compare(left, right),
            Compared::Floats { left, right, on_nan } => {
                emit_on_float!(self; (ucomisd Rx(left),) right);
                emit!(self; jp =>on_nan)
            }
        }
        if let Compared::Signed(..) = compared {
            [Condition::LESS, Condition::GREATER]
        } else {
            [Condition::BELOW, Condition::ABOVE]
        }
    }

    /// Sets the flags, and gives the condition under which the test holds.
    fn test(&mut self, test: Test) -> Condition {
        let header = word_of(Tag::Object, 0);
        match test {
            Test::Small(value) => emit!(self; test Rb(value), 1),
            Test::BothSmall(left, right) => emit!(self; mov ecx, Rd(left); or ecx, Rd(right); test cl, 1),
            Test::Tag(value, tag) => emit!(self; lea ecx, [BYTE Rq(value) - tag as i8]; test cl, 7),
            // Only those have all of their low three bits set.
            Test::Descriptor(word) => emit!(self; lea ecx, [BYTE Rq(word) + 1]; test cl, 7),
            Test::TaggedFloat(value) => emit!(self; lea ecx, [BYTE Rq(value) + 1]; test cl, FLOAT_TAG as i8),
            Test::Kind(word, kind) => return self.test(Test::Byte(word, kind.byte())),
            Test::Byte(FIRST, byte) => emit!(self; cmp al, byte as i8),
            Test::Byte(word, byte) => emit!(self; cmp Rb(word), byte as i8),
            Test::SameByte(one, other) => emit!(self; cmp Rb(one), Rb(other)),
            Test::KindOfObject(object, kind) => {
                emit_at!(self; (cmp BYTE) [object, header] (, kind.byte() as i8))
            }
            Test::Header(object, wanted) if wanted.constructor_number().is_some() => {
                emit_at!(self; (cmp DWORD) [object, header + 4] (, wanted.info().cast_signed()))
            }
            Test::Header(object, wanted) => {
                self.move_word(SCRATCH, wanted.doubled());
                emit_at!(self; (cmp) [object, header] (, rcx));
            }
            Test::Zero(word) => emit!(self; test Rq(word), Rq(word)),
            Test::ReturnsTo(address) => emit_at!(self; (cmp) [FRAME, RETURN_ADDRESS] (, Rq(address))),
            Test::Accepts(key) => emit_at!(self; (cmp DWORD) [FIRST, ACCEPTS] (, key.0 as i32)),
            Test::Arity(count) => emit_at!(self; (cmp DWORD) [FIRST, ARITY] (, count as i32)),
            Test::LastFuel => emit!(self; dec fuel),
            Test::Compare(left, comparison, right) => {
                return self.test(Test::Order(comparison, Compared::Signed(left, right)));
            }
            Test::Order(comparison, compared) => return Condition::of(comparison, self.order(compared)),
            Test::KindAmong(kinds) => {
                emit!(self; shr eax, 3; mov ecx, kinds as i32; bt ecx, eax);
                return Condition::BELOW;
            }
            Test::Below(left, right) => {
                emit!(self; cmp Rq(left), Rq(right));
                return Condition::BELOW;
            }
            Test::BelowNumber(left, number) => {
                emit!(self; cmp Rq(left), number);
                return Condition::BELOW;
            }
            Test::Exceeds(word, field) => {
                emit_at!(self; (cmp Rq(word),) [CONTEXT, field] ());
                return Condition::ABOVE;
            }
            Test::Young(address) => {
                self.move_register(SCRATCH, address);
                emit_at!(self; (sub rcx,) [CONTEXT, field::YOUNG_START] ());
                emit_at!(self; (cmp rcx,) [CONTEXT, field::YOUNG_BYTES] ());
                return Condition::BELOW;
            }
        }
        Condition::EQUAL
    }
}

impl Branches for Assembler {
    fn place(&mut self, label: DynamicLabel) {
        self.code.dynamic_label(label);
    }

    fn branch(&mut self, test: Test, outcome: bool, target: DynamicLabel, reach: Reach) {
        let condition = self.test(test).being(outcome);
        self.jump_on(condition, target, reach);
    }

    fn move_if(&mut self, test: Test, outcome: bool, to: Register, from: Register) {
        let condition = self.test(test).being(outcome);
        self.move_on(condition, to, from);
    }

    fn branch_by_arity(&mut self, count: u32, takes_more: DynamicLabel, takes_fewer: DynamicLabel) {
        self.test(Test::Arity(count));
        emit!(self; ja =>takes_more; jb =>takes_fewer);
    }

    fn jump(&mut self, target: DynamicLabel) {
        emit!(self; jmp =>target);
    }

    fn jump_to(&mut self, address: Register) {
        emit!(self; jmp Rq(address));
    }

    fn jump_through(&mut self, base: Register, offset: i32) {
        emit_at!(self; (jmp QWORD) [base, offset] ());
    }

    fn jump_by_table(&mut self, table: DynamicLabel) {
        emit!(self; lea rcx, [=>table]; mov eax, [rcx + rax * 4]);
        self.add_field(FIRST, field::CODE);
        self.jump_to(FIRST);
    }

    fn pad(&mut self) {
        emit!(self; nop);
    }
}
