//! Arithmetic and comparisons on small integers, which are kept doubled.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive;

use super::assembler::{Place, RAX, RCX, RDX, Register, emit, header_of};
use super::procedure::Translator;
use super::stubs::Comparable;
use crate::heap::{Kind, Tag};
use crate::machines::register::ir::{Label, Operand, Slot};

/// The two operands, once they are known to suit the operation, and where to go if it cannot be done after all.
#[derive(Clone, Copy)]
struct Operands {
    left: Register,
    right: Place,
    otherwise: DynamicLabel,
}

/// Twice a small integer, if an instruction can hold that.
fn immediate(place: Place) -> Option<i32> {
    if let Place::Constant(value) = place { value.doubled().try_into().ok() } else { None }
}

/// For a divisor from 2 on: a factor and a shift with which the high word of a product is the quotient of a doubled
/// integer, less one if that is negative (Granlund and Montgomery 1994).
fn reciprocal(divisor: i64) -> (i64, i8) {
    let bits = (divisor as u64).next_power_of_two().ilog2();
    (((1_u128 << (62 + bits)) / divisor as u128 + 1) as i64, bits as i8 - 1)
}

impl Translator<'_> {
    /// Loads the operands, and tests those that are not known to be small.
    fn operands(&mut self, left: Slot, right: Operand, wanted: Comparable, otherwise: Label) -> Operands {
        let register = self.load(left);
        let right_slot = right.slot().filter(|&slot| !matches!(self.cache.place(slot), Place::Constant(_)));
        let other =
            right_slot.map(|slot| Place::Register(self.load(slot))).unwrap_or_else(|| self.place(right));
        let operands = Operands { left: register, right: other, otherwise: self.branch_to(otherwise) };
        let known = [Operand::Slot(left), right].map(|it| self.is_small(it));
        if known != [true, true] {
            self.test_operands(operands, (left, right_slot), wanted);
        }
        // Only values of one kind have an order.
        if wanted == Comparable::Small || (wanted == Comparable::Ordered && known.contains(&true)) {
            [Some(left), right.slot()].into_iter().flatten().for_each(|slot| self.found_small(slot));
        }
        operands
    }

    /// An operand that is a thunk with a value is replaced by that, and tested again.
    fn test_operands(
        &mut self,
        operands: Operands,
        (left, right_slot): (Slot, Option<Slot>),
        wanted: Comparable,
    ) {
        let (Operands { left: register, right: other, otherwise }, suitable) =
            (operands, self.assembler.new_label());
        let again = self.assembler.here();
        let may_be_small = !matches!(other, Place::Constant(value) if !value.is_small());
        let unsuitable = self.later(move |this| {
            // A float, a string or a large number takes the general way, whatever the other operand is.
            this.assembler.test_tag(register, Tag::Object);
            emit!(this.assembler; jz =>otherwise);
            // Or else one of them is mostly a thunk that has become a small integer, and that is dealt with here.
            for slot in [Some(left), right_slot].into_iter().flatten().filter(|_| may_be_small) {
                let (register, not_so) = (this.load(slot), this.assembler.new_label());
                this.assembler.test_tag(register, Tag::Thunk);
                emit!(this.assembler
                    ; jnz BYTE =>not_so
                    ; mov rax, [BYTE Rq(register) + header_of(Tag::Thunk)]
                    ; test al, 1
                    ; jnz BYTE =>not_so
                    ; mov Rq(register), rax
                );
                if this.cache.is_clean(slot) {
                    this.assembler.copy(Place::Frame(slot), Place::Register(register));
                }
                emit!(this.assembler
                    ; jmp =>again
                    ; =>not_so
                );
            }
            this.assembler.copy(Place::Register(RAX), Place::Register(register));
            this.assembler.copy(Place::Register(RDX), other);
            emit!(this.assembler; call =>this.routines.follow_operands(wanted));
            for (slot, followed) in [(Some(left), RAX), (right_slot, RDX)] {
                let Some(slot) = slot else { continue };
                this.assembler.copy(this.cache.place(slot), Place::Register(followed));
                if this.cache.is_clean(slot) {
                    this.assembler.copy(Place::Frame(slot), Place::Register(followed));
                }
            }
            emit!(this.assembler
                ; jz =>suitable
                ; jmp =>otherwise
            );
        });
        match other {
            Place::Register(other) if self.small.contains(left) => emit!(self.assembler; test Rb(other), 1),
            _ if right_slot.is_some_and(|it| self.small.contains(it)) => {
                emit!(self.assembler; test Rb(register), 1)
            }
            Place::Register(other) => emit!(self.assembler
                ; mov ecx, Rd(register)
                ; or ecx, Rd(other)
                ; test cl, 1
            ),
            Place::Constant(value) if value.is_small() => emit!(self.assembler; test Rb(register), 1),
            Place::Constant(value) if wanted.kinds().contains(&value.kind()) => {
                emit!(self.assembler; cmp Rb(register), value.kind().byte() as i8)
            }
            _ => self.assembler.jump(unsuitable),
        }
        emit!(self.assembler
            ; jnz =>unsuitable
            ; =>suitable
        );
    }

    pub fn compare(
        &mut self,
        operator: Primitive,
        left: Slot,
        right: Operand,
        on_false: Label,
        otherwise: Label,
    ) {
        let is_equality = matches!(operator, Primitive::Equal | Primitive::NotEqual);
        let wanted = if is_equality { Comparable::Immediates } else { Comparable::Ordered };
        let Operands { left, right, .. } = self.operands(left, right, wanted, otherwise);
        let on_false = self.branch_to(on_false);
        self.assembler.compare(left, right);
        match operator {
            Primitive::Equal => emit!(self.assembler; jne =>on_false),
            Primitive::NotEqual => emit!(self.assembler; je =>on_false),
            Primitive::Less => emit!(self.assembler; jge =>on_false),
            Primitive::Greater => emit!(self.assembler; jle =>on_false),
            Primitive::LessOrEqual => emit!(self.assembler; jg =>on_false),
            _ => emit!(self.assembler; jl =>on_false),
        }
    }

    pub fn arithmetic(
        &mut self,
        operator: Primitive,
        to: Slot,
        left: Slot,
        right: Operand,
        otherwise: Label,
    ) {
        let operands = self.operands(left, right, Comparable::Small, otherwise);
        match operator {
            Primitive::Add | Primitive::Subtract | Primitive::Multiply => self.checked(operator, operands),
            Primitive::Quotient | Primitive::Remainder | Primitive::Modulo => match operands.right {
                Place::Constant(divisor) if let Some(divisor @ 2..) = divisor.as_small() => {
                    self.divide_by_constant(operator, operands.left, divisor)
                }
                _ => self.divide(operator, operands),
            },
            _ => self.comparison_as_value(operator, operands),
        }
        self.define(to, RAX);
    }

    /// This and each of the following leave their result in `rax`.
    fn checked(&mut self, operator: Primitive, Operands { left, right, otherwise }: Operands) {
        emit!(self.assembler; mov rax, Rq(left));
        match (operator, immediate(right)) {
            (Primitive::Add, Some(doubled)) => emit!(self.assembler; add rax, doubled),
            (Primitive::Subtract, Some(doubled)) => emit!(self.assembler; sub rax, doubled),
            (_, Some(doubled)) => emit!(self.assembler; imul rax, rax, doubled / 2),
            (_, None) => {
                let right = self.assembler.in_register(right, RCX);
                match operator {
                    Primitive::Add => emit!(self.assembler; add rax, Rq(right)),
                    Primitive::Subtract => emit!(self.assembler; sub rax, Rq(right)),
                    _ => emit!(self.assembler
                        ; sar rax, 1
                        ; imul rax, Rq(right)
                    ),
                }
            }
        }
        emit!(self.assembler; jo =>otherwise);
    }

    fn divide_by_constant(&mut self, operator: Primitive, left: Register, divisor: i64) {
        let doubled = 2 * divisor;
        if operator == Primitive::Modulo && (divisor as u64).is_power_of_two() {
            return emit!(self.assembler
                ; mov rax, QWORD doubled - 1
                ; and rax, Rq(left)
            );
        }
        let (factor, shift) = reciprocal(divisor);
        emit!(self.assembler
            ; mov rax, QWORD factor
            ; imul Rq(left)
            ; sar rdx, shift
            ; mov rax, Rq(left)
            ; shr rax, 63
            ; add rdx, rax
        );
        if operator == Primitive::Quotient {
            return emit!(self.assembler; lea rax, [rdx + rdx]);
        }
        emit!(self.assembler
            ; mov rcx, QWORD doubled
            ; imul rdx, rcx
            ; mov rax, Rq(left)
            ; sub rax, rdx
        );
        if operator == Primitive::Modulo {
            emit!(self.assembler
                ; lea rdx, [rax + rcx]
                ; cmovs rax, rdx
            );
        }
    }

    fn divide(&mut self, operator: Primitive, Operands { left, right, otherwise }: Operands) {
        let right = self.assembler.in_register(right, RCX);
        // The divisor is even, so it is not the -1 with which the division would trap.
        emit!(self.assembler
            ; test Rq(right), Rq(right)
            ; jz =>otherwise
            ; mov rax, Rq(left)
            ; cqo
            ; idiv Rq(right)
        );
        match operator {
            Primitive::Quotient => emit!(self.assembler
                ; add rax, rax
                ; jo =>otherwise
            ),
            Primitive::Remainder => emit!(self.assembler; mov rax, rdx),
            _ => {
                let done = self.assembler.new_label();
                emit!(self.assembler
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

    fn comparison_as_value(&mut self, operator: Primitive, Operands { left, right, .. }: Operands) {
        emit!(self.assembler; xor eax, eax);
        self.assembler.compare(left, right);
        match operator {
            Primitive::Compare => {
                return emit!(self.assembler
                    ; setg al
                    ; setl cl
                    ; movzx ecx, cl
                    ; sub rax, rcx
                    ; add rax, rax
                );
            }
            Primitive::Equal => emit!(self.assembler; sete al),
            Primitive::NotEqual => emit!(self.assembler; setne al),
            Primitive::Less => emit!(self.assembler; setl al),
            Primitive::Greater => emit!(self.assembler; setg al),
            Primitive::LessOrEqual => emit!(self.assembler; setle al),
            _ => emit!(self.assembler; setge al),
        }
        // A boolean is an immediate with its truth for info.
        emit!(self.assembler
            ; shl rax, 32
            ; or rax, i32::from(Kind::BOOLEAN.byte())
        );
    }
}
