//! Tests, which set the flags, and the jumps and moves that depend on those.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::floats::float;
use super::integers::twelve_bits;
use super::{LEFT, RIGHT};
use crate::heap::{FLOAT_TAG, Tag};
use crate::machines::register::native::assembler::Assembler;
use crate::machines::register::native::condition::Condition;
use crate::machines::register::native::interface::*;
use crate::machines::register::native::layout::{ACCEPTS, ARITY, RETURN_ADDRESS, field, word_of};

impl Condition {
    pub const EQUAL: Condition = Condition(0x0);
    pub(super) const BELOW: Condition = Condition(0x3);
    pub(super) const OVERFLOW: Condition = Condition(0x6);
    pub(super) const ABOVE: Condition = Condition(0x8);
    const LESS: Condition = Condition(0xb);
    const GREATER: Condition = Condition(0xc);
}

/// The macro takes a condition only as a name, so the instructions that have one are encoded here.
impl Assembler {
    fn jump_within(&mut self, condition: Condition, target: DynamicLabel, reach: Reach) {
        const BRANCH: u32 = 0x5400_0000;
        if reach == Reach::Anywhere {
            // The opposite condition skips two instructions: itself, and a jump.
            self.code.push_u32(BRANCH | 2 << 5 | u32::from(condition.being(false).0));
            return self.jump(target);
        }
        let place = self.offset();
        emit!(self; b.eq =>target);
        self.replace(place, BRANCH | u32::from(condition.0));
    }

    pub(super) fn jump_on(&mut self, condition: Condition, target: DynamicLabel) {
        self.jump_within(condition, target, self.reach_to(target));
    }

    /// `csel`.
    fn choose(&mut self, condition: Condition, to: Register, [if_so, if_not]: [Register; 2]) {
        let [to, if_so, if_not, condition] = [to, if_so, if_not, condition.0].map(u32::from);
        self.code.push_u32(0x9a80_0000 | if_not << 16 | condition << 12 | if_so << 5 | to);
    }

    /// `cset`, which gives 1 if the condition holds and else 0.
    pub(super) fn set_on(&mut self, condition: Condition, to: Register) {
        self.code.push_u32(0x9a9f_07e0 | u32::from(condition.being(false).0) << 12 | u32::from(to));
    }
}

impl Assembler {
    fn compare_with_word(&mut self, left: Register, word: i64) {
        if let Some(number) = twelve_bits(word) {
            return emit!(self; cmp XSP(left), number);
        }
        self.move_word(RIGHT, word);
        emit!(self; cmp X(left), X(RIGHT));
    }

    pub(super) fn compare(&mut self, left: Register, right: Place) {
        if let Place::Constant(value) = right {
            return self.compare_with_word(left, value.doubled());
        }
        let right = self.in_register(right, RIGHT);
        emit!(self; cmp X(left), X(right));
    }

    /// Sets the flags, and gives the conditions for less and for greater.
    pub(super) fn order(&mut self, compared: Compared) -> [Condition; 2] {
        match compared {
            Compared::Signed(left, right) | Compared::Unsigned(left, right) => self.compare(left, right),
            Compared::Floats { left, right, on_nan } => {
                let right = self.in_float_register(right);
                emit!(self; fcmp D(float(left)), D(float(right)));
                self.jump_on(Condition::OVERFLOW, on_nan);
            }
        }
        if let Compared::Unsigned(..) = compared {
            [Condition::BELOW, Condition::ABOVE]
        } else {
            [Condition::LESS, Condition::GREATER]
        }
    }

    /// Tests whether the bits of a mask are those of a number, in a word.
    fn test_low_bits(&mut self, word: Register, mask: u8, number: u8) {
        self.add(LEFT, word, -i32::from(number));
        emit!(self; tst X(LEFT), u64::from(mask));
    }

    /// Loads `LEFT` with four bytes.
    fn load_half(&mut self, base: Register, offset: i32) {
        emit!(self; ldur W(LEFT), [XSP(base), offset]);
    }

    /// Sets the flags, and gives the condition under which the test holds.
    fn test(&mut self, test: Test) -> Condition {
        let header = word_of(Tag::Object, 0);
        match test {
            Test::Small(value) => emit!(self; tst X(value), 1),
            Test::BothSmall(left, right) => emit!(self; orr X(LEFT), X(left), X(right); tst X(LEFT), 1),
            Test::Tag(value, tag) => self.test_low_bits(value, 7, tag as u8),
            Test::Descriptor(word) => self.test_low_bits(word, 7, 7),
            Test::TaggedFloat(value) => self.test_low_bits(value, FLOAT_TAG, FLOAT_TAG),
            Test::Kind(word, kind) => self.test_low_bits(word, 0xff, kind.byte()),
            Test::Byte(word, byte) => self.test_low_bits(word, 0xff, byte),
            Test::SameByte(one, other) => emit!(self; eor X(LEFT), X(one), X(other); tst X(LEFT), 0xff),
            Test::KindOfObject(object, kind) => {
                emit!(self; ldurb W(LEFT), [XSP(object), header]);
                self.compare_with_word(LEFT, kind.byte().into());
            }
            Test::Header(object, wanted) if wanted.constructor_number().is_some() => {
                // The info has its highest bit set. With that at the bottom, it mostly fits in the instruction.
                self.load_half(object, header + 4);
                emit!(self; ror W(LEFT), W(LEFT), 31);
                self.compare_with_word(LEFT, wanted.info().rotate_left(1).into());
            }
            Test::Header(object, wanted) => {
                self.load(LEFT, object, header);
                self.compare_with_word(LEFT, wanted.doubled());
            }
            Test::Zero(word) => self.compare_with_word(word, 0),
            Test::ReturnsTo(address) => {
                self.load(LEFT, FRAME, RETURN_ADDRESS);
                emit!(self; cmp X(LEFT), X(address));
            }
            Test::Accepts(key) => {
                self.load_half(FIRST, ACCEPTS);
                self.compare_with_word(LEFT, key.0.into());
            }
            Test::Arity(count) => {
                self.load_half(FIRST, ARITY);
                self.compare_with_word(LEFT, count.into());
            }
            Test::LastFuel => emit!(self; subs X(FUEL), XSP(FUEL), 1),
            Test::Compare(left, comparison, right) => {
                return self.test(Test::Order(comparison, Compared::Signed(left, right)));
            }
            Test::Order(comparison, compared) => return Condition::of(comparison, self.order(compared)),
            Test::KindAmong(kinds) => {
                self.move_word(RIGHT, kinds.into());
                // A shift of 32 bits looks at just five bits of its distance.
                emit!(self; lsr W(LEFT), W(FIRST), 3; lsr W(RIGHT), W(RIGHT), W(LEFT); tst X(RIGHT), 1);
                return Condition::EQUAL.being(false);
            }
            Test::Below(left, right) => {
                emit!(self; cmp X(left), X(right));
                return Condition::BELOW;
            }
            Test::BelowNumber(left, number) => {
                self.compare_with_word(left, number.into());
                return Condition::BELOW;
            }
            Test::Exceeds(word, field) => {
                let limit = self.field(field, RIGHT);
                emit!(self; cmp X(word), X(limit));
                return Condition::ABOVE;
            }
            Test::Young(address) => {
                let (start, bytes) =
                    (self.field(field::YOUNG_START, LEFT), self.field(field::YOUNG_BYTES, RIGHT));
                emit!(self; sub X(LEFT), X(address), X(start); cmp X(LEFT), X(bytes));
                return Condition::BELOW;
            }
        }
        Condition::EQUAL
    }
}

impl Branches for Assembler {
    fn place(&mut self, label: DynamicLabel) {
        // What comes to the label must not skip half of an instruction.
        self.last_access = None;
        self.code.dynamic_label(label);
    }

    fn branch(&mut self, test: Test, outcome: bool, target: DynamicLabel, reach: Reach) {
        let condition = self.test(test).being(outcome);
        self.jump_within(condition, target, reach);
    }

    fn move_if(&mut self, test: Test, outcome: bool, to: Register, from: Register) {
        let condition = self.test(test).being(outcome);
        self.choose(condition, to, [from, to]);
    }

    fn branch_by_arity(&mut self, count: u32, takes_more: DynamicLabel, takes_fewer: DynamicLabel) {
        self.test(Test::Arity(count));
        self.jump_on(Condition::ABOVE, takes_more);
        self.jump_on(Condition::BELOW, takes_fewer);
    }

    fn jump(&mut self, target: DynamicLabel) {
        emit!(self; b =>target);
    }

    fn jump_to(&mut self, address: Register) {
        emit!(self; br X(address));
    }

    fn jump_through(&mut self, base: Register, offset: i32) {
        self.load(LEFT, base, offset);
        self.jump_to(LEFT);
    }

    fn jump_by_table(&mut self, table: DynamicLabel) {
        emit!(self; adr X(LEFT), =>table; ldr W(FIRST), [XSP(LEFT), X(FIRST), LSL 2]);
        self.add_field(FIRST, field::CODE);
        self.jump_to(FIRST);
    }

    fn pad(&mut self) {
        emit!(self; nop);
    }
}
