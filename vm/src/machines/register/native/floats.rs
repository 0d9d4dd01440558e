//! Routines for the commonest operations on floats. Unlike a call of Rust, they leave the slots in their registers.
//!
//! Each takes its operands in `rax` and `rdx`, and gives in `rax` what [`on_floats`](crate::base::on_floats) or
//! [`square_root`](crate::base::square_root) would. It gives [`DECLINED`] for whatever it leaves to those: other operands, a full
//! nursery, and NaN, of which the machine has only one.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive::{
    self, Add, Divide, Greater, GreaterOrEqual, Less, LessOrEqual, Multiply, Sqrt, Subtract,
};

use super::assembler::{Assembler, Place, RAX, RCX, RDX, Register, bytes, emit, field, header_of, word_of};
use crate::base::FLOAT_WORDS;
use crate::heap::{Kind, Tag, Value};

/// `=` is not among them, as most of its operands that come this far are strings.
const OPERATORS: [Primitive; 9] =
    [Add, Subtract, Multiply, Divide, Sqrt, Less, LessOrEqual, Greater, GreaterOrEqual];

/// The integer 0, which is neither a float nor a boolean.
pub const DECLINED: i32 = 0;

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
    let [left_is_no_object, has_left, right_is_no_object, has_both, decline] =
        [(); 5].map(|()| assembler.new_label());
    let is_binary = operator.arity() == 2;
    if is_binary {
        load_float(assembler, 0, RAX, left_is_no_object, decline);
        assembler.place(has_left);
        load_float(assembler, 1, RDX, right_is_no_object, decline);
        assembler.place(has_both);
    } else {
        load_float(assembler, 0, RAX, decline, decline);
    }
    match operator {
        Add | Subtract | Multiply | Divide | Sqrt => calculate(assembler, operator, decline),
        _ => compare(assembler, operator, decline),
    }
    emit!(assembler; ret);

    if is_binary {
        // Two integers have an exact result.
        emit!(assembler
            ; =>left_is_no_object
            ; test dl, 1
            ; jz =>decline
        );
        load_integer(assembler, 0, RAX, decline);
        emit!(assembler
            ; jmp =>has_left
            ; =>right_is_no_object
        );
        load_integer(assembler, 1, RDX, decline);
        assembler.jump(has_both);
    }
    emit!(assembler
        ; =>decline
        ; mov eax, DECLINED
        ; ret
    );
}

/// Loads the register `xmm{to}` with a float. It uses `rcx`.
fn load_float(
    assembler: &mut Assembler,
    to: u8,
    value: Register,
    no_object: DynamicLabel,
    decline: DynamicLabel,
) {
    assembler.test_tag(value, Tag::Object);
    emit!(assembler
        ; jnz =>no_object
        ; cmp BYTE [BYTE Rq(value) + header_of(Tag::Object)], Kind::FLOAT.byte() as i8
        ; jne =>decline
        ; movsd Rx(to), QWORD [Rq(value) + word_of(Tag::Object, 1)]
    );
}

/// Loads it with an integer of 32 bits, which a float holds exactly. It uses `rcx` and the value's register.
fn load_integer(assembler: &mut Assembler, to: u8, value: Register, decline: DynamicLabel) {
    emit!(assembler
        ; test Rb(value), 1
        ; jnz =>decline
        ; sar Rq(value), 1
        ; movsxd rcx, Rd(value)
        ; cmp rcx, Rq(value)
        ; jne =>decline
        // The conversion keeps the upper half, and would wait for whatever wrote that last.
        ; xorps Rx(to), Rx(to)
        ; cvtsi2sd Rx(to), rcx
    );
}

/// Allocates the result for `xmm0` and `xmm1`.
fn calculate(assembler: &mut Assembler, operator: Primitive, decline: DynamicLabel) {
    match operator {
        Add => emit!(assembler; addsd xmm0, xmm1),
        Subtract => emit!(assembler; subsd xmm0, xmm1),
        Multiply => emit!(assembler; mulsd xmm0, xmm1),
        Divide => emit!(assembler; divsd xmm0, xmm1),
        _ => emit!(assembler; sqrtsd xmm0, xmm0),
    }
    emit!(assembler
        ; ucomisd xmm0, xmm0
        ; jp =>decline
        ; lea rdx, [hp + bytes(FLOAT_WORDS as u32)]
        ; cmp rdx, [context + field::NURSERY_END]
        ; ja =>decline
    );
    assembler.copy(Place::Register(RCX), Place::Constant(Value::long_header(Kind::FLOAT, FLOAT_WORDS - 1)));
    emit!(assembler
        ; mov [hp], rcx
        ; movsd QWORD [hp + 8], xmm0
        ; lea rax, [BYTE hp + Tag::Object as i8]
        ; mov hp, rdx
    );
}

/// Gives the boolean for `xmm0` and `xmm1`.
fn compare(assembler: &mut Assembler, operator: Primitive, decline: DynamicLabel) {
    assembler.copy(Place::Register(RAX), Place::Constant(Value::boolean(false)));
    assembler.copy(Place::Register(RDX), Place::Constant(Value::boolean(true)));
    emit!(assembler
        ; ucomisd xmm0, xmm1
        ; jp =>decline
    );
    match operator {
        Less => emit!(assembler; cmovb rax, rdx),
        LessOrEqual => emit!(assembler; cmovbe rax, rdx),
        Greater => emit!(assembler; cmova rax, rdx),
        _ => emit!(assembler; cmovae rax, rdx),
    }
}
