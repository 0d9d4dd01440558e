//! The states of a processor's flags, as far as x86-64 and AArch64 have them in common.

use kvm_bytecode::Primitive;

/// A state of the flags, by the number that instructions have for it. The lowest bit tells it from its opposite.
#[derive(Clone, Copy)]
pub struct Condition(pub u8);

impl Condition {
    /// The condition itself, or else its opposite.
    pub fn being(self, outcome: bool) -> Condition {
        Condition(self.0 ^ u8::from(!outcome))
    }

    /// That of a comparison, given those for the two strict orders.
    pub fn of(comparison: Primitive, [less, greater]: [Condition; 2]) -> Condition {
        match comparison {
            Primitive::Equal => Condition::EQUAL,
            Primitive::NotEqual => Condition::EQUAL.being(false),
            Primitive::Less => less,
            Primitive::GreaterOrEqual => less.being(false),
            Primitive::Greater => greater,
            Primitive::LessOrEqual => greater.being(false),
            _ => unreachable!("`{}` is no comparison", comparison.name()),
        }
    }
}
