//! The functions that are built into H.

use crate::{Code, Constant, Instruction, Primitive};

macro_rules! aggregates {
    ($($variant:ident $name:literal $arity:literal;)+) => {
        /// A function on sets, maps or arrays that only H has built in. It does what its namesake in L's prelude does.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Aggregate {
            $(#[doc = concat!("`", $name, "`.")] $variant,)+
        }

        impl Aggregate {
            /// The name in H and in bytecode.
            pub const fn name(self) -> &'static str {
                match self { $(Aggregate::$variant => $name,)+ }
            }

            /// The number of operands.
            pub const fn arity(self) -> usize {
                match self { $(Aggregate::$variant => $arity,)+ }
            }

            /// The function with this name.
            pub fn from_name(name: &str) -> Option<Aggregate> {
                match name { $($name => Some(Aggregate::$variant),)+ _ => None }
            }
        }
    };
}

aggregates! {
    EmptySet "empty-set" 0;
    SetInsert "set-insert" 2;
    SetDelete "set-delete" 2;
    SetMember "set-member?" 2;
    SetMin "set-min" 1;
    SetSize "set-size" 1;
    SetIsEmpty "set-empty?" 1;
    SetUnion "set-union" 2;
    SetIntersection "set-intersection" 2;
    SetDifference "set-difference" 2;
    ListToSet "list->set" 1;
    SetToList "set->list" 1;
    ListToArray "list->array" 1;
    ArrayToList "array->list" 1;
    EmptyMap "empty-map" 0;
    MapInsert "map-insert" 3;
    MapGet "map-get" 3;
    MapMember "map-member?" 2;
}

/// The thesis's A: what takes its operands from the stack, and calls nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basic {
    /// A base function of L.
    Primitive(Primitive),
    /// A function on aggregates.
    Aggregate(Aggregate),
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
            Basic::Aggregate(aggregate) => aggregate.name(),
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
            Basic::Aggregate(aggregate) => aggregate.arity(),
            Basic::Nil => 0,
            Basic::Cons => 2,
            Basic::Head | Basic::Tail | Basic::IsNil => 1,
        }
    }

    /// Whether it gives a changed version of its last operand.
    pub fn is_update(self) -> bool {
        use Aggregate::{MapInsert, SetDelete, SetInsert};
        matches!(
            self,
            Basic::Primitive(Primitive::Update) | Basic::Aggregate(SetInsert | SetDelete | MapInsert)
        )
    }

    /// Whether it puts this operand in its result or hands it on, whatever kind of value that is.
    pub fn keeps(self, operand: usize) -> bool {
        matches!(
            (self, operand),
            (Basic::Cons, _)
                | (Basic::Aggregate(Aggregate::MapInsert), 1)
                | (Basic::Aggregate(Aggregate::MapGet), 0)
        )
    }

    /// Whether its result is something that a list or a map holds.
    pub fn takes_out(self) -> bool {
        matches!(self, Basic::Head | Basic::Tail | Basic::Aggregate(Aggregate::MapGet))
    }

    /// The instruction, given as many operands as it takes.
    pub fn instruction(self, operands: &[Code]) -> Instruction {
        match self {
            Basic::Primitive(primitive) => Instruction::Bas(primitive, operands.into()),
            Basic::Aggregate(it) => {
                Instruction::Agg(Constant::Symbol(it.name().into()).into(), operands.into())
            }
            Basic::Nil => Instruction::Nil,
            Basic::Cons => Instruction::Cons(operands[0], operands[1]),
            Basic::Head => Instruction::Head(operands[0]),
            Basic::Tail => Instruction::Tail(operands[0]),
            Basic::IsNil => Instruction::IsNil(operands[0]),
        }
    }
}
