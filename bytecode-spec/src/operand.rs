//! The kinds of operand. A file form is a way to write and read each kind.

use crate::{BinderId, Code, Constant, ConstructorId, Primitive};

/// A de Bruijn index: 0 is the variable bound last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Index(pub u32);

/// Code under one more variable.
#[derive(Clone, Copy, Debug)]
pub struct Abstraction {
    /// The variable.
    pub binder: BinderId,
    /// Its scope.
    pub body: Code,
}

/// One definition of a [`Recursion`].
#[derive(Clone, Copy, Debug)]
pub struct Binding {
    /// The variable.
    pub binder: BinderId,
    /// Its definition.
    pub value: Code,
}

/// Definitions that are in scope in each other and in a body.
#[derive(Clone, Debug)]
pub struct Recursion {
    /// The definitions; the last has index 0.
    pub bindings: Box<[Binding]>,
    /// The body.
    pub body: Code,
}

/// What a [`Branch`] accepts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    /// A value built by this constructor.
    Constructor(ConstructorId),
    /// This base value.
    Constant(Constant),
    /// A function, and so also a list.
    Callable,
    /// Any base value.
    Base,
    /// Anything.
    Any,
}

/// One way on from a `Case`.
#[derive(Clone, Debug)]
pub struct Branch {
    /// What it accepts.
    pub pattern: Pattern,
    /// A variable for each field of the pattern's constructor, or for the [only](Self::only) one; the last has index 0.
    pub fields: Box<[BinderId]>,
    /// If it binds just one field, the place of that, from 0. So a selection has one size, however wide its constructor is.
    pub only: Option<u32>,
    /// What runs next.
    pub body: Code,
}

impl Branch {
    /// The place of the first field that it binds.
    pub fn first_field(&self) -> usize {
        self.only.unwrap_or(0) as usize
    }
}

/// The branches of a `Case`, of which the first that fits is taken.
#[derive(Clone, Debug)]
pub struct Branches {
    /// The variable that holds the examined value in every branch.
    pub binder: BinderId,
    /// The branches.
    pub branches: Box<[Branch]>,
}

macro_rules! operand_kinds {
    ($($method:ident: $kind:ty,)+) => {
        /// Is shown each operand of an instruction in turn.
        pub(crate) trait OperandVisitor {
            type Error;
            $(fn $method(&mut self, operand: &$kind) -> Result<(), Self::Error>;)+
        }

        /// Is asked for each operand of an instruction in turn.
        pub(crate) trait OperandReader {
            type Error;
            $(fn $method(&mut self) -> Result<$kind, Self::Error>;)+
        }

        $(impl Operand for $kind {
            fn visit<V: OperandVisitor>(&self, visitor: &mut V) -> Result<(), V::Error> {
                visitor.$method(self)
            }

            fn read<R: OperandReader>(reader: &mut R) -> Result<Self, R::Error> {
                reader.$method()
            }
        })+
    };
}

/// A type that may stand in the instruction table.
pub(crate) trait Operand: Sized {
    fn visit<V: OperandVisitor>(&self, visitor: &mut V) -> Result<(), V::Error>;
    fn read<R: OperandReader>(reader: &mut R) -> Result<Self, R::Error>;
}

/// A rare instruction keeps its constant apart, as every node is as large as the largest.
impl Operand for Box<Constant> {
    fn visit<V: OperandVisitor>(&self, visitor: &mut V) -> Result<(), V::Error> {
        visitor.constant(self)
    }

    fn read<R: OperandReader>(reader: &mut R) -> Result<Self, R::Error> {
        reader.constant().map(Box::new)
    }
}

operand_kinds! {
    code: Code,
    codes: Box<[Code]>,
    index: Index,
    constant: Constant,
    primitive: Primitive,
    constructor: ConstructorId,
    abstraction: Abstraction,
    recursion: Recursion,
    branches: Branches,
}
