//! Arithmetic on words and on small integers.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive;

use crate::heap::Kind;
use crate::machines::register::native::assembler::Assembler;
use crate::machines::register::native::condition::Condition;
use crate::machines::register::native::interface::*;

/// The word of a constant, if an instruction can hold that.
fn immediate(place: Place) -> Option<i32> {
    if let Place::Constant(value) = place { value.doubled().try_into().ok() } else { None }
}

impl Assembler {
    /// Writes an operation on words whose right operand is part of the instruction. It says whether there is such an instruction.
    fn on_word_and_number(&mut self, operator: Primitive, to: Register, left: Register, number: i32) -> bool {
        use Primitive::*;
        let overwrites_left = matches!((operator, number), (BitAnd, _) | (ShiftLeft | ShiftRight, 0..64));
        if overwrites_left {
            self.copy(Place::Register(to), Place::Register(left));
        }
        match operator {
            Add => self.add(to, left, number),
            Multiply => emit!(self; imul Rq(to), Rq(left), number),
            _ if !overwrites_left => return false,
            BitAnd => emit!(self; and Rq(to), number),
            ShiftLeft => self.shift_left(to, number as u8),
            _ => self.shift_right(to, number as u8),
        }
        true
    }
}

impl Integers for Assembler {
    fn add(&mut self, to: Register, from: Register, number: i32) {
        match i8::try_from(number) {
            _ if to != from => emit_at!(self; (lea Rq(to),) [from, number] ()),
            Ok(number) => emit!(self; add Rq(to), BYTE number),
            Err(_) => emit!(self; add Rq(to), number),
        }
    }

    fn add_register(&mut self, to: Register, other: Register) {
        emit!(self; add Rq(to), Rq(other));
    }

    fn subtract_register(&mut self, from: Register, other: Register) {
        emit!(self; sub Rq(from), Rq(other));
    }

    fn add_field(&mut self, to: Register, field: i32) {
        emit_at!(self; (add Rq(to),) [CONTEXT, field] ());
    }

    fn add_to_memory(&mut self, base: Register, offset: i32, number: i32) {
        emit_at!(self; (add QWORD) [base, offset] (, number));
    }

    fn subtract_word(&mut self, from: Register, word: i64) {
        self.move_word(SCRATCH, word);
        emit!(self; sub Rq(from), rcx);
    }

    fn double(&mut self, register: Register) {
        emit!(self; add Rq(register), Rq(register));
    }

    fn halve(&mut self, register: Register) {
        emit!(self; sar Rq(register), 1);
    }

    fn negate(&mut self, register: Register) {
        emit!(self; neg Rq(register));
    }

    fn shift_left(&mut self, register: Register, bits: u8) {
        emit!(self; shl Rq(register), bits as i8);
    }

    fn shift_right(&mut self, register: Register, bits: u8) {
        emit!(self; shr Rq(register), bits as i8);
    }

    fn untag(&mut self, value: Register, not_small: DynamicLabel) {
        emit!(self; mov rax, Rq(value); sar rax, 1; jc =>not_small);
    }

    fn checked(
        &mut self,
        operator: Primitive,
        to: Register,
        left: Register,
        right: Place,
        overflow: DynamicLabel,
    ) {
        if let (Primitive::Multiply, Some(doubled)) = (operator, immediate(right)) {
            return emit!(self; imul Rq(to), Rq(left), doubled / 2; jo =>overflow);
        }
        self.copy(Place::Register(to), Place::Register(left));
        match (operator, immediate(right)) {
            (Primitive::Add, Some(doubled)) => self.add(to, to, doubled),
            (_, Some(doubled)) => emit!(self; sub Rq(to), doubled),
            (_, None) => {
                let right = self.in_register(right, SCRATCH);
                match operator {
                    Primitive::Add => self.add_register(to, right),
                    Primitive::Subtract => self.subtract_register(to, right),
                    _ => emit!(self; sar Rq(to), 1; imul Rq(to), Rq(right)),
                }
            }
        }
        emit!(self; jo =>overflow);
    }

    fn divide_by_constant(
        &mut self,
        operator: Primitive,
        left: Register,
        divisor: i64,
        Reciprocal { factor, shift }: Reciprocal,
    ) {
        let doubled = 2 * divisor;
        emit!(self
            ; mov rax, QWORD factor
            ; imul Rq(left)
            ; sar rdx, shift as i8
            ; mov rax, Rq(left)
            ; shr rax, 63
            ; add rdx, rax
        );
        if operator == Primitive::Quotient {
            return emit!(self; lea rax, [rdx + rdx]);
        }
        self.move_word(SCRATCH, doubled);
        emit!(self
            ; imul rdx, rcx
            ; mov rax, Rq(left)
            ; sub rax, rdx
        );
        if operator == Primitive::Modulo {
            emit!(self
                ; lea rdx, [rax + rcx]
                ; cmovs rax, rdx
            );
        }
    }

    fn divide(&mut self, operator: Primitive, left: Register, right: Place, otherwise: DynamicLabel) {
        let right = self.in_register(right, SCRATCH);
        // The divisor is even, so it is not the -1 with which the division would trap.
        emit!(self
            ; test Rq(right), Rq(right)
            ; jz =>otherwise
            ; mov rax, Rq(left)
            ; cqo
            ; idiv Rq(right)
        );
        match operator {
            Primitive::Quotient => emit!(self
                ; add rax, rax
                ; jo =>otherwise
            ),
            Primitive::Remainder => emit!(self; mov rax, rdx),
            _ => {
                let done = self.new_label();
                emit!(self
                    ; mov rax, rdx
                    ; test rdx, rdx
                    ; jz BYTE =>done
                    ; xor rdx, Rq(right)
                    ; jns BYTE =>done
                    ; add rax, Rq(right)
                    ; =>done
                );
            }
        }
    }

    fn shift_small(&mut self, operator: Primitive, left: Register, right: Place, otherwise: DynamicLabel) {
        emit!(self; mov rax, Rq(left));
        if let (Primitive::ShiftRight, Some(doubled @ 0..128)) = (operator, immediate(right)) {
            return emit!(self; sar rax, (doubled / 2) as i8; and rax, BYTE -2);
        }
        self.copy(Place::Register(SCRATCH), right);
        emit!(self; shr rcx, 1; cmp rcx, BYTE 63; ja =>otherwise);
        match operator {
            Primitive::ShiftRight => emit!(self; sar rax, cl; and rax, BYTE -2),
            _ => emit!(self; shl rax, cl; mov rdx, rax; sar rdx, cl; cmp rdx, Rq(left); jne =>otherwise),
        }
    }

    fn on_words(
        &mut self,
        operator: Primitive,
        to: Register,
        left: Register,
        right: Place,
        otherwise: Option<DynamicLabel>,
    ) {
        use Primitive::*;
        if immediate(right).is_some_and(|number| self.on_word_and_number(operator, to, left, number)) {
            return;
        }
        let right = self.in_register(right, SCRATCH);
        match (operator, otherwise) {
            (ShiftLeft | ShiftRight, Some(otherwise)) => emit!(self; cmp Rq(right), BYTE 63; ja =>otherwise),
            (_, Some(otherwise)) => emit!(self; test Rq(right), Rq(right); jz =>otherwise),
            _ => {}
        }
        // An instruction overwrites its left operand, and a division takes that in `FIRST`.
        let (result, left, right) = match operator {
            Quotient | Remainder | Modulo => (FIRST, left, right),
            _ if to != right => (to, left, right),
            Add | Multiply | BitAnd | BitOr | BitXor => (to, right, left),
            _ => (FIRST, left, right),
        };
        self.copy(Place::Register(result), Place::Register(left));
        match operator {
            Add => emit!(self; add Rq(result), Rq(right)),
            Subtract => emit!(self; sub Rq(result), Rq(right)),
            Multiply => emit!(self; imul Rq(result), Rq(right)),
            BitAnd => emit!(self; and Rq(result), Rq(right)),
            BitOr => emit!(self; or Rq(result), Rq(right)),
            BitXor => emit!(self; xor Rq(result), Rq(right)),
            ShiftLeft => emit!(self; mov ecx, Rd(right); shl Rq(result), cl),
            ShiftRight => emit!(self; mov ecx, Rd(right); shr Rq(result), cl),
            Quotient => emit!(self; xor edx, edx; div Rq(right)),
            _ => emit!(self; xor edx, edx; div Rq(right); mov rax, rdx),
        }
        self.copy(Place::Register(to), Place::Register(result));
    }

    fn comparison_as_value(&mut self, operator: Primitive, compared: Compared) {
        emit!(self; xor eax, eax);
        let [less, greater] = self.order(compared);
        if operator == Primitive::Compare {
            self.set_on(greater, FIRST);
            self.set_on(less, SCRATCH);
            return emit!(self; movzx ecx, cl; sub rax, rcx; add rax, rax);
        }
        self.set_on(Condition::of(operator, [less, greater]), FIRST);
        // A boolean is an immediate with its truth for info.
        emit!(self
            ; shl rax, 32
            ; or rax, i32::from(Kind::BOOLEAN.byte())
        );
    }
}
