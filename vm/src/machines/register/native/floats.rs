//! Routines for the commonest operations on floats. Unlike a call of Rust, they leave the slots in their registers.
//!
//! Each takes its operands in `FIRST` and `SECOND`, and gives in `FIRST` what [`on_floats`](crate::base::on_floats) or
//! [`square_root`](crate::base::square_root) would. It gives [`DECLINED`] for whatever it leaves to those: other operands, a full
//! nursery, and NaN, of which the machine has only one.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive::{
    self, Add, Divide, Greater, GreaterOrEqual, Less, LessOrEqual, Multiply, Sqrt, Subtract,
};

use super::assembler::Assembler;
use super::interface::*;
use super::layout::{bytes, word_of};
use crate::base::FLOAT_WORDS;
use crate::heap::{Kind, Tag, Value};

/// `=` is not among them, as most of its operands that come this far are strings.
const OPERATORS: [Primitive; 9] =
    [Add, Subtract, Multiply, Divide, Sqrt, Less, LessOrEqual, Greater, GreaterOrEqual];

/// The integer 0, which is neither a float nor a boolean.
pub const DECLINED: Value = Value::ZERO;

pub struct FloatRoutines([DynamicLabel; OPERATORS.len()]);

impl FloatRoutines {
    pub fn new(mut label: impl FnMut() -> DynamicLabel) -> FloatRoutines {
        FloatRoutines(OPERATORS.map(|_| label()))
    }

    /// The operator's routine, if it has one.
    pub fn of(&self, operator: Primitive) -> Option<DynamicLabel> {
        OPERATORS.iter().position(|&it| it == operator).map(|index| self.0[index])
    }

    pub fn write(&self, assembler: &mut Assembler) {
        for (operator, label) in OPERATORS.into_iter().zip(self.0) {
            assembler.align_after(0, 16);
            assembler.place(label);
            write_routine(assembler, operator);
        }
    }
}

fn write_routine(assembler: &mut Assembler, operator: Primitive) {
    let [left_is_no_object, has_left, right_is_no_object, has_both, decline] = assembler.new_labels();
    let is_binary = operator.arity() == 2;
    if is_binary {
        load_float(assembler, 0, FIRST, left_is_no_object, decline);
        assembler.place(has_left);
        load_float(assembler, 1, SECOND, right_is_no_object, decline);
        assembler.place(has_both);
    } else {
        load_float(assembler, 0, FIRST, decline, decline);
    }
    match operator {
        Add | Subtract | Multiply | Divide | Sqrt => calculate(assembler, operator, decline),
        _ => compare(assembler, operator, decline),
    }
    assembler.return_from_routine();

    if is_binary {
        // Two integers have an exact result.
        assembler.place(left_is_no_object);
        assembler.jump_if(Test::Small(SECOND), decline);
        load_integer(assembler, 0, FIRST, decline);
        assembler.jump(has_left);
        assembler.place(right_is_no_object);
        load_integer(assembler, 1, SECOND, decline);
        assembler.jump(has_both);
    }
    assembler.place(decline);
    assembler.copy(Place::Register(FIRST), Place::Constant(DECLINED));
    assembler.return_from_routine();
}

fn load_float(
    assembler: &mut Assembler,
    to: FloatRegister,
    value: Register,
    no_object: DynamicLabel,
    decline: DynamicLabel,
) {
    assembler.jump_unless(Test::Tag(value, Tag::Object), no_object);
    assembler.jump_unless(Test::KindOfObject(value, Kind::FLOAT), decline);
    assembler.load_float(to, value, word_of(Tag::Object, 1));
}

/// Loads an integer of 32 bits, which a float holds exactly.
fn load_integer(assembler: &mut Assembler, to: FloatRegister, value: Register, decline: DynamicLabel) {
    assembler.jump_unless(Test::Small(value), decline);
    assembler.convert_integer(to, value, decline);
}

/// Allocates the result for the two floats.
fn calculate(assembler: &mut Assembler, operator: Primitive, decline: DynamicLabel) {
    assembler.calculate(operator, 0, 1, decline);
    assembler.need_room(FLOAT_WORDS as u32, SECOND, decline);
    assembler.store(HEAP, 0, Place::Constant(Value::long_header(Kind::FLOAT, FLOAT_WORDS - 1)));
    assembler.store_float(HEAP, bytes(1), 0);
    assembler.add(FIRST, HEAP, Tag::Object as i32);
    assembler.move_register(HEAP, SECOND);
}

/// Gives the boolean for the two floats.
fn compare(assembler: &mut Assembler, operator: Primitive, decline: DynamicLabel) {
    assembler.copy(Place::Register(FIRST), Place::Constant(Value::FALSE));
    assembler.copy(Place::Register(SECOND), Place::Constant(Value::TRUE));
    assembler.choose_by_order(operator, 0, 1, decline);
}
