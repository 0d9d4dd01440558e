//! Arithmetic on words and on small integers.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive;

use super::branches::Condition;
use crate::heap::Kind;
use crate::machines::register::native::assembler::Assembler;
use crate::machines::register::native::interface::*;

/// Twice a small integer, if an instruction can hold that.
fn immediate(place: Place) -> Option<i32> {
    if let Place::Constant(value) = place { value.doubled().try_into().ok() } else { None }
}

impl Integers for Assembler {
    fn add(&mut self, to: Register, from: Register, number: i32) {
        match i8::try_from(number) {
            _ if to != from => emit_at!(self; (lea Rq(to),) [from, number] ()),
            Ok(number) => emit!(self; add Rq(to), BYTE number),
            Err(_) => emit!(self; add Rq(to), number),
        }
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

    fn shift_right(&mut self, register: Register, bits: u8) {
        emit!(self; shr Rq(register), bits as i8);
    }

    fn untag(&mut self, value: Register, not_small: DynamicLabel) {
        emit!(self; mov rax, Rq(value); sar rax, 1; jc =>not_small);
    }

    fn mask(&mut self, value: Register, bits: i64) {
        self.move_word(FIRST, bits);
        emit!(self; and rax, Rq(value));
    }

    fn checked(&mut self, operator: Primitive, left: Register, right: Place, otherwise: DynamicLabel) {
        emit!(self; mov rax, Rq(left));
        match (operator, immediate(right)) {
            (Primitive::Add, Some(doubled)) => emit!(self; add rax, doubled),
            (Primitive::Subtract, Some(doubled)) => emit!(self; sub rax, doubled),
            (_, Some(doubled)) => emit!(self; imul rax, rax, doubled / 2),
            (_, None) => {
                let right = self.in_register(right, SCRATCH);
                match operator {
                    Primitive::Add => emit!(self; add rax, Rq(right)),
                    Primitive::Subtract => emit!(self; sub rax, Rq(right)),
                    _ => emit!(self
                        ; sar rax, 1
                        ; imul rax, Rq(right)
                    ),
                }
            }
        }
        emit!(self; jo =>otherwise);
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
        emit!(self
            ; mov rcx, QWORD doubled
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

    fn comparison_as_value(&mut self, operator: Primitive, left: Register, right: Place) {
        emit!(self; xor eax, eax);
        self.compare(left, right);
        if operator == Primitive::Compare {
            return emit!(self
                ; setg al
                ; setl cl
                ; movzx ecx, cl
                ; sub rax, rcx
                ; add rax, rax
            );
        }
        self.set_on(Condition::signed(operator));
        // A boolean is an immediate with its truth for info.
        emit!(self
            ; shl rax, 32
            ; or rax, i32::from(Kind::BOOLEAN.byte())
        );
    }
}
