//! Routines between values and raw numbers, for what the code of a step does not do itself: numbers that are objects, and integers
//! that stand for floats. Each takes `FIRST`, and gives its result there.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive;

use super::assembler::Assembler;
use super::interface::*;
use super::layout::{bytes, word_of};
use super::stubs::answers;
use crate::base::{FLOAT_WORDS, MAX_EXACT_INTEGER};
use crate::heap::{Kind, Tag, Value};
use crate::machines::register::raw::{Bank, Unboxing};

const UNBOXINGS: [Unboxing; 4] = [Unboxing::Float, Unboxing::Number, Unboxing::Word, Unboxing::LowWord];

pub struct Boxes {
    unbox: [DynamicLabel; UNBOXINGS.len()],
    new_float: DynamicLabel,
    new_word: DynamicLabel,
}

impl Boxes {
    pub fn new(mut label: impl FnMut() -> DynamicLabel) -> Boxes {
        Boxes { unbox: UNBOXINGS.map(|_| label()), new_float: label(), new_word: label() }
    }

    /// The routine that takes any value. It leaves 0 in `SECOND` if the value is not of this kind.
    pub fn unbox(&self, unboxing: Unboxing) -> DynamicLabel {
        self.unbox[unboxing as usize]
    }

    /// The routine that makes an object of a raw number. It gives 0 if there is no room.
    pub fn new_object(&self, bank: Bank) -> DynamicLabel {
        if bank == Bank::Floats { self.new_float } else { self.new_word }
    }

    pub fn write(&self, assembler: &mut Assembler) {
        let [yes, no] = answers(assembler);
        for unboxing in UNBOXINGS {
            assembler.place(self.unbox(unboxing));
            match unboxing.bank() {
                Bank::Floats => unbox_float(assembler, unboxing, yes, no),
                _ => unbox_word(assembler, unboxing, yes, no),
            }
        }
        // The machine has only one NaN. Without its sign, any NaN is above the infinity.
        assembler.place(self.new_float);
        let is_number = assembler.new_label();
        assembler.move_register(SECOND, FIRST);
        assembler.double(SECOND);
        assembler.move_word(SCRATCH, (f64::INFINITY.to_bits() << 1).cast_signed());
        assembler.skip_unless(Test::Below(SCRATCH, SECOND), is_number);
        assembler.move_word(FIRST, f64::NAN.to_bits().cast_signed());
        assembler.place(is_number);
        new_object(assembler, Kind::FLOAT);
        assembler.place(self.new_word);
        new_object(assembler, Kind::POSITIVE);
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

fn unbox_word(assembler: &mut Assembler, unboxing: Unboxing, yes: DynamicLabel, no: DynamicLabel) {
    let [is_large, is_not_positive] = assembler.new_labels();
    assembler.move_register(SECOND, FIRST);
    untag_word(assembler, unboxing, SECOND, is_large, no);
    assembler.jump(yes);
    assembler.place(is_large);
    assembler.jump_unless(Test::Tag(SECOND, Tag::Object), no);
    assembler.load(FIRST, SECOND, word_of(Tag::Object, 1));
    if unboxing == Unboxing::Word {
        assembler.jump_if(Test::Header(SECOND, Value::long_header(Kind::POSITIVE, 1)), yes);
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

fn new_object(assembler: &mut Assembler, kind: Kind) {
    let full = assembler.new_label();
    assembler.need_room(FLOAT_WORDS as u32, SECOND, full);
    assembler.store(HEAP, 0, Place::Constant(Value::long_header(kind, 1)));
    assembler.store_register(HEAP, bytes(1), FIRST);
    assembler.add(FIRST, HEAP, Tag::Object as i32);
    assembler.move_register(HEAP, SECOND);
    assembler.return_from_routine();
    assembler.place(full);
    assembler.move_word(FIRST, 0);
    assembler.return_from_routine();
}
