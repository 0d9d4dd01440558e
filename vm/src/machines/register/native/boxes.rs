//! Between values and raw numbers that may be objects. The routines are for the rare cases, and each takes `FIRST` and gives its result there.
//!
//! One in four of the words of a hash or a generator is a small integer, and no processor can foresee which. So the code for words does not
//! branch on that.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive;

use super::assembler::Assembler;
use super::interface::*;
use super::layout::{bytes, field, word_of};
use super::stubs::answers;
use crate::base::{FIRST_LARGE_WORD, FLOAT_WORDS, MAX_EXACT_INTEGER, WORD_HEADER};
use crate::heap::{Kind, Tag, Value};
use crate::machines::register::raw::{Bank, Unboxing};

const UNBOXINGS: [Unboxing; 4] = [Unboxing::Float, Unboxing::Number, Unboxing::Word, Unboxing::LowWord];

pub struct Boxes {
    unbox: [DynamicLabel; UNBOXINGS.len()],
    /// The routine that makes an object of a raw float. It gives 0 if there is no room.
    pub new_float: DynamicLabel,
}

impl Boxes {
    pub fn new(mut label: impl FnMut() -> DynamicLabel) -> Boxes {
        Boxes { unbox: UNBOXINGS.map(|_| label()), new_float: label() }
    }

    /// The routine that takes any value. It leaves 0 in `SECOND` if the value is not of this kind.
    pub fn unbox(&self, unboxing: Unboxing) -> DynamicLabel {
        self.unbox[unboxing as usize]
    }

    pub fn write(&self, assembler: &mut Assembler) {
        let [yes, no] = answers(assembler);
        for unboxing in UNBOXINGS {
            assembler.place(self.unbox(unboxing));
            match unboxing.bank() {
                Bank::Floats => unbox_float(assembler, unboxing, yes, no),
                _ => unbox_integer(assembler, unboxing, yes, no),
            }
        }
        assembler.place(self.new_float);
        new_float(assembler);
    }
}

fn unbox_float(assembler: &mut Assembler, unboxing: Unboxing, yes: DynamicLabel, no: DynamicLabel) {
    let [is_not_tagged, is_no_object] = assembler.new_labels();
    assembler.move_register(SECOND, FIRST);
    assembler.untag_float(SECOND, is_not_tagged);
    assembler.jump(yes);
    assembler.place(is_not_tagged);
    assembler.move_register(FIRST, SECOND);
    assembler.skip_unless(Test::Tag(FIRST, Tag::Object), is_no_object);
    assembler.jump_unless(Test::KindOfObject(FIRST, Kind::FLOAT), no);
    assembler.load(FIRST, FIRST, word_of(Tag::Object, 1));
    assembler.jump(yes);
    assembler.place(is_no_object);
    if unboxing == Unboxing::Float {
        return assembler.jump(no);
    }
    assembler.jump_unless(Test::Small(FIRST), no);
    let most = MAX_EXACT_INTEGER.cast_signed();
    for (beyond, limit) in [(Primitive::Greater, most), (Primitive::Less, -most)] {
        assembler.jump_if(Test::Compare(FIRST, beyond, Place::Constant(Value::from_small(limit))), no);
    }
    assembler.convert_small(FLOAT_SCRATCH, FIRST);
    assembler.copy(Place::Register(FIRST), Place::Float(FLOAT_SCRATCH));
    assembler.jump(yes);
}

fn unbox_integer(assembler: &mut Assembler, unboxing: Unboxing, yes: DynamicLabel, no: DynamicLabel) {
    let [is_large, is_not_positive] = assembler.new_labels();
    assembler.move_register(SECOND, FIRST);
    untag_word(assembler, unboxing, SECOND, is_large, no);
    assembler.jump(yes);
    assembler.place(is_large);
    assembler.jump_unless(Test::Tag(SECOND, Tag::Object), no);
    assembler.load(FIRST, SECOND, word_of(Tag::Object, 1));
    if unboxing == Unboxing::Word {
        assembler.jump_if(Test::Header(SECOND, WORD_HEADER), yes);
        return assembler.jump(no);
    }
    assembler.skip_unless(Test::KindOfObject(SECOND, Kind::POSITIVE), is_not_positive);
    assembler.jump(yes);
    assembler.place(is_not_positive);
    assembler.jump_unless(Test::KindOfObject(SECOND, Kind::NEGATIVE), no);
    assembler.negate(FIRST);
    assembler.jump(yes);
}

/// Leaves in `FIRST` the word of a small integer.
pub fn untag_word(
    assembler: &mut Assembler,
    unboxing: Unboxing,
    value: Register,
    not_small: DynamicLabel,
    negative: DynamicLabel,
) {
    assembler.untag(value, not_small);
    if unboxing == Unboxing::Word {
        assembler.jump_if(Test::Compare(FIRST, Primitive::Less, Place::Constant(Value::ZERO)), negative);
    }
}

fn new_float(assembler: &mut Assembler) {
    // The machine has only one NaN. Without its sign, any NaN is above the infinity.
    let [is_number, full] = assembler.new_labels();
    assembler.move_register(SECOND, FIRST);
    assembler.double(SECOND);
    assembler.move_word(SCRATCH, (f64::INFINITY.to_bits() << 1).cast_signed());
    assembler.skip_unless(Test::Below(SCRATCH, SECOND), is_number);
    assembler.move_word(FIRST, f64::NAN.to_bits().cast_signed());
    assembler.place(is_number);
    write_object(assembler, Value::long_header(Kind::FLOAT, 1), full);
    assembler.add(FIRST, HEAP, Tag::Object as i32);
    assembler.move_register(HEAP, SECOND);
    assembler.return_from_routine();
    assembler.place(full);
    assembler.move_word(FIRST, 0);
    assembler.return_from_routine();
}

/// Writes the header and `FIRST` at the top of the nursery, and leaves in `SECOND` the address after them.
fn write_object(assembler: &mut Assembler, header: Value, full: DynamicLabel) {
    assembler.need_room(FLOAT_WORDS as u32, SECOND, full);
    assembler.store(HEAP, 0, Place::Constant(header));
    assembler.store_register(HEAP, bytes(1), FIRST);
}

/// Tags the word in `FIRST` as a small integer. It gives the test of whether it is one, which reads `SECOND`.
pub fn tag_word(assembler: &mut Assembler) -> Test {
    assembler.move_register(SECOND, FIRST);
    assembler.shift_right(SECOND, FIRST_LARGE_WORD.ilog2() as u8);
    assembler.double(FIRST);
    Test::Zero(SECOND)
}

/// Replaces the word in `FIRST` by its value. The object is always written, and kept only if the word is not small.
pub fn box_word(assembler: &mut Assembler, full: DynamicLabel) {
    write_object(assembler, WORD_HEADER, full);
    let is_small = tag_word(assembler);
    assembler.add(SCRATCH, HEAP, Tag::Object as i32);
    assembler.move_if(is_small, false, FIRST, SCRATCH);
    assembler.add(SCRATCH, HEAP, bytes(FLOAT_WORDS as u32));
    assembler.move_if(is_small, false, HEAP, SCRATCH);
}

/// Leaves in `FIRST` the word of an integer from 0 up to 2⁶⁴. It reads an object in any case, which for a small integer is a spare one.
pub fn unbox_word(assembler: &mut Assembler, value: Register, otherwise: DynamicLabel) {
    assembler.jump_if(Test::Compare(value, Primitive::Less, Place::Constant(Value::ZERO)), otherwise);
    assembler.add(FIRST, CONTEXT, field::SPARE_WORD + Tag::Object as i32);
    assembler.move_if(Test::Small(value), false, FIRST, value);
    assembler.jump_unless(Test::Tag(FIRST, Tag::Object), otherwise);
    assembler.jump_unless(Test::Header(FIRST, WORD_HEADER), otherwise);
    assembler.load(FIRST, FIRST, word_of(Tag::Object, 1));
    assembler.move_register(SECOND, value);
    assembler.halve(SECOND);
    assembler.move_if(Test::Small(value), true, FIRST, SECOND);
}
