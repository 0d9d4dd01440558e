//! Arithmetic and comparisons on small integers, which are kept doubled.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive;

use super::interface::*;
use super::layout::word_of;
use super::procedure::Translator;
use super::stubs::follow;
use crate::heap::{Kind, Tag, Value};
use crate::machines::register::ir::{Label, Operand, Slot, Step};
use crate::machines::register::raw::Bank;

/// The two operands, once they are known to suit the operation, and where to go if it cannot be done after all.
#[derive(Clone, Copy)]
struct Operands {
    left: Register,
    right: Place,
    otherwise: DynamicLabel,
}

/// For a divisor from 2 on (Granlund and Montgomery 1994).
fn reciprocal(divisor: i64) -> Reciprocal {
    let bits = (divisor as u64).next_power_of_two().ilog2();
    Reciprocal { factor: ((1_u128 << (62 + bits)) / divisor as u128 + 1) as i64, shift: bits as u8 - 1 }
}

/// The bits that are left of an integer modulo the divisor, if that is a power of two.
fn mask_for(divisor: Place) -> Option<Place> {
    let Place::Constant(divisor) = divisor else { return None };
    let divisor = divisor.as_small().filter(|&it| it > 0 && it.cast_unsigned().is_power_of_two())?;
    Some(Place::Constant(Value::from_small(divisor - 1)))
}

fn comparable(comparison: Primitive) -> Comparable {
    if matches!(comparison, Primitive::Equal | Primitive::NotEqual) {
        Comparable::Immediates
    } else {
        Comparable::Ordered
    }
}

impl Translator<'_> {
    /// Loads the operands, and tests those that are not known to be small.
    fn operands(&mut self, left: Slot, right: Operand, wanted: Comparable, otherwise: Label) -> Operands {
        let register = self.load(left);
        let right_slot = right.slot().filter(|&slot| !matches!(self.cache.place(slot), Place::Constant(_)));
        let other =
            right_slot.map(|slot| Place::Register(self.load(slot))).unwrap_or_else(|| self.place(right));
        let operands = Operands { left: register, right: other, otherwise: self.branch_to(otherwise) };
        let is_right_small = match right {
            Operand::Slot(slot) => self.small.contains(slot),
            Operand::Constant(value) => value.is_small(),
        };
        if !(self.small.contains(left) && is_right_small || self.has_just_ordered(left, right, wanted)) {
            self.test_operands(operands, (left, right_slot), wanted);
        }
        operands
    }

    /// Whether the step before has found the same operands to have an order, so that they suit any comparison.
    fn has_just_ordered(&self, left: Slot, right: Operand, wanted: Comparable) -> bool {
        match self.index.checked_sub(1).map(|before| &self.procedure.steps[before].0) {
            Some(&Step::TryCompare { operator, left: its_left, right: its_right, .. }) => {
                (its_left, its_right) == (left, right)
                    && wanted != Comparable::Small
                    && comparable(operator) == Comparable::Ordered
            }
            _ => false,
        }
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
        let unsuitable = self.later(move |this| {
            if let (Place::Register(other), kinds @ [_, ..]) = (other, wanted.kinds()) {
                let differ = this.assembler.new_label();
                this.assembler.skip_unless(Test::SameByte(register, other), differ);
                kinds.iter().for_each(|&kind| this.assembler.jump_if(Test::Kind(register, kind), suitable));
                this.assembler.place(differ);
            }
            // A float, a string or a large number takes another way, whatever the other operand is.
            this.assembler.jump_if(Test::TaggedFloat(register), otherwise);
            this.assembler.jump_if(Test::Tag(register, Tag::Object), otherwise);
            // Or else one of them is mostly a thunk that has its value.
            for slot in [Some(left), right_slot].into_iter().flatten() {
                let (register, not_so) = (this.load(slot), this.assembler.new_label());
                this.assembler.skip_unless(Test::Tag(register, Tag::Thunk), not_so);
                this.assembler.load(FIRST, register, word_of(Tag::Thunk, 0));
                this.assembler.skip_if(Test::Kind(FIRST, Kind::SUSPENSION), not_so);
                this.assembler.move_register(register, FIRST);
                if this.cache.is_clean(slot) {
                    this.assembler.copy(Place::Frame(slot), Place::Register(register));
                }
                this.assembler.jump(again);
                this.assembler.place(not_so);
            }
            this.assembler.move_register(FIRST, register);
            this.assembler.copy(Place::Register(SECOND), other);
            this.assembler.call_routine(this.routines.are_comparable(wanted));
            this.assembler.jump_unless(Test::Zero(SECOND), suitable);
            this.assembler.jump(otherwise);
        });
        let usual_case = match other {
            Place::Register(other) if self.small.contains(left) => Some(Test::Small(other)),
            _ if right_slot.is_some_and(|it| self.small.contains(it)) => Some(Test::Small(register)),
            Place::Register(other) => Some(Test::BothSmall(register, other)),
            Place::Constant(value) if value.is_small() => Some(Test::Small(register)),
            Place::Constant(value) if wanted.kinds().contains(&value.kind()) => {
                Some(Test::Kind(register, value.kind()))
            }
            _ => None,
        };
        match usual_case {
            Some(test) => self.assembler.jump_unless(test, unsuitable),
            None => self.assembler.jump(unsuitable),
        }
        self.assembler.place(suitable);
    }

    /// The cache stays as it is, for a caller who enters after this step.
    pub fn test_small(&mut self, slot: Slot, otherwise: Label) {
        let (otherwise, place, done) =
            (self.branch_to(otherwise), self.cache.place(slot), self.assembler.new_label());
        let not_small = self.later(move |this| {
            this.assembler.copy(Place::Register(FIRST), place);
            follow(this.assembler, FIRST);
            this.assembler.jump_unless(Test::Small(FIRST), otherwise);
            if let Place::Register(register) = place {
                this.assembler.move_register(register, FIRST);
            }
            if this.cache.is_clean(slot) {
                this.assembler.copy(Place::Frame(slot), Place::Register(FIRST));
            }
            this.assembler.jump(done);
        });
        let value = self.assembler.in_register(place, FIRST);
        self.assembler.jump_unless(Test::Small(value), not_small);
        self.assembler.place(done);
    }

    pub fn compare(
        &mut self,
        operator: Primitive,
        left: Slot,
        right: Operand,
        on_false: Label,
        otherwise: Label,
    ) {
        let Operands { left, right, .. } = self.operands(left, right, comparable(operator), otherwise);
        let on_false = self.branch_to(on_false);
        self.assembler.jump_unless(Test::Compare(left, operator, right), on_false);
    }

    pub fn arithmetic(
        &mut self,
        operator: Primitive,
        to: Slot,
        left: Slot,
        right: Operand,
        otherwise: Label,
    ) {
        let (operands, slots) =
            (self.operands(left, right, Comparable::Small, otherwise), (left, right.slot()));
        let Operands { left, right, otherwise } = operands;
        match operator {
            Primitive::BitAnd | Primitive::BitOr | Primitive::BitXor => {
                let to = self.result_register_after(slots.0, to);
                return self.assembler.on_words(operator, to, left, right, None);
            }
            Primitive::Modulo if let Some(mask) = mask_for(right) => {
                let to = self.result_register_after(slots.0, to);
                return self.assembler.on_words(Primitive::BitAnd, to, left, mask, None);
            }
            Primitive::Add | Primitive::Subtract | Primitive::Multiply => {
                return self.checked(operator, to, operands, slots);
            }
            Primitive::Quotient | Primitive::Remainder | Primitive::Modulo => match right {
                Place::Constant(divisor) if let Some(divisor @ 2..) = divisor.as_small() => {
                    self.assembler.divide_by_constant(operator, left, divisor, reciprocal(divisor))
                }
                _ => self.assembler.divide(operator, left, right, otherwise),
            },
            Primitive::ShiftLeft | Primitive::ShiftRight => {
                self.assembler.shift_small(operator, left, right, otherwise)
            }
            _ => self.assembler.comparison_as_value(operator, Compared::Signed(left, right)),
        }
        self.define(to, FIRST);
    }

    /// A sum, a difference or a product, in the register of its result if that leaves the operands for the way of an overflow.
    fn checked(&mut self, operator: Primitive, to: Slot, operands: Operands, slots: (Slot, Option<Slot>)) {
        let Operands { left, right, otherwise } = operands;
        let can_be_undone = operator != Primitive::Multiply && right != Place::Register(left);
        let is_spare = |slot| can_be_undone && self.is_last_read(slot, to);
        let overwritten = match (slots, right) {
            ((slot, _), _) if is_spare(slot) => Some((slot, right)),
            ((_, Some(slot)), Place::Register(_)) if operator == Primitive::Add && is_spare(slot) => {
                Some((slot, Place::Register(left)))
            }
            _ => None,
        };
        if let Some((slot, other)) = overwritten {
            let register = self.result_register_after(slot, to);
            let inverse = if operator == Primitive::Add { Primitive::Subtract } else { Primitive::Add };
            let undo = self.later(move |this| {
                this.assembler.on_words(inverse, register, register, other, None);
                this.assembler.jump(otherwise);
            });
            self.assembler.checked(operator, register, register, other, undo);
        } else if self.cache.has_room() && slots.0 != to && slots.1 != Some(to) {
            let register = self.cache.define(self.assembler, to, Bank::Values);
            self.assembler.checked(operator, register, left, right, otherwise);
        } else {
            self.assembler.checked(operator, FIRST, left, right, otherwise);
            self.define(to, FIRST);
        }
    }
}
