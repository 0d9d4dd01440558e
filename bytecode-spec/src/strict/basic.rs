//! The functions that are built into H.

use crate::{Code, Instruction, Primitive};

/// The thesis's A: what takes its operands from the stack, and calls nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basic {
    /// A base function of L.
    Primitive(Primitive),
    /// `()`.
    Nil,
    /// `::`.
    Cons,
    /// `hd`.
    Head,
    /// `tl`.
    Tail,
    /// `nl?`.
    IsNil,
}

impl Basic {
    /// The name in H.
    pub fn name(self) -> &'static str {
        match self {
            Basic::Primitive(primitive) => primitive.name(),
            Basic::Nil => "()",
            Basic::Cons => "::",
            Basic::Head => "hd",
            Basic::Tail => "tl",
            Basic::IsNil => "nl?",
        }
    }

    /// The number of operands.
    pub fn arity(self) -> usize {
        match self {
            Basic::Primitive(primitive) => primitive.arity(),
            Basic::Nil => 0,
            Basic::Cons => 2,
            Basic::Head | Basic::Tail | Basic::IsNil => 1,
        }
    }

    /// The instruction, given as many operands as it takes.
    pub fn instruction(self, operands: &[Code]) -> Instruction {
        match self {
            Basic::Primitive(primitive) => Instruction::Bas(primitive, operands.into()),
            Basic::Nil => Instruction::Nil,
            Basic::Cons => Instruction::Cons(operands[0], operands[1]),
            Basic::Head => Instruction::Head(operands[0]),
            Basic::Tail => Instruction::Tail(operands[0]),
            Basic::IsNil => Instruction::IsNil(operands[0]),
        }
    }
}
