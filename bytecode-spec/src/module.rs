//! A program in bytecode, as held in memory.

use std::sync::Arc;

use crate::h::Techniques;
use crate::{Instruction, Level, Position, Source};

macro_rules! table_index {
    ($(#[$doc:meta])* $name:ident, $table:ident: $entry:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The place in its table.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::ops::Index<$name> for Module {
            type Output = $entry;

            fn index(&self, id: $name) -> &$entry {
                &self.$table[id.index()]
            }
        }
    };
}

table_index!(
    /// A piece of code, C in the thesis: a node and all below it.
    Code, nodes: Node
);
table_index!(
    /// A variable's binding place.
    BinderId, binders: Binder
);
table_index!(
    /// A constructor.
    ConstructorId, constructors: Constructor
);

/// A program. K code is a tree; its nodes lie in one table, so that nothing recurses to drop it.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// The level that the code was compiled for.
    pub level: Level,
    /// For a program in the strict language H, which runs on the SECD machine: how it has been compiled.
    pub techniques: Option<Techniques>,
    /// What the positions point into. The first is the main file.
    pub sources: Vec<Source>,
    /// The constructors that `Con` and `Case` name.
    pub constructors: Vec<Constructor>,
    /// The variables of the initial environment, outermost first.
    pub inputs: Vec<BinderId>,
    /// The code of the program.
    pub root: Code,
    /// At level `full`, the program as it was before the optimizer, from which other levels are compiled. In H,
    /// the program as it was written, if the code has functions that the compiler has made.
    pub unoptimized: Option<Code>,
    /// The table that a [`Code`] indexes.
    pub nodes: Vec<Node>,
    /// The table that a [`BinderId`] indexes.
    pub binders: Vec<Binder>,
}

impl Module {
    /// Adds an instruction whose operands have been added.
    pub fn add(&mut self, instruction: Instruction, position: Position, note: Note) -> Code {
        self.nodes.push(Node { instruction, position, note });
        Code(self.nodes.len() as u32 - 1)
    }

    /// The place in the program's own text: for code of the prelude, where the program names it.
    pub fn in_program(&self, at: Position) -> Position {
        at.in_program(&self.sources)
    }

    /// Adds a binder.
    pub fn bind(&mut self, binder: Binder) -> BinderId {
        self.binders.push(binder);
        BinderId(self.binders.len() as u32 - 1)
    }

    /// Whether the place is in a file of the program's own, and not in the prelude.
    pub fn is_own(&self, at: Position) -> bool {
        at.is_own(&self.sources)
    }

    /// Whether the program's author has named the variable.
    pub fn is_own_variable(&self, binder: BinderId) -> bool {
        self[binder].is_own(&self.sources)
    }
}

/// An instruction, and what is known of its origin.
#[derive(Clone, Debug)]
pub struct Node {
    /// What it does.
    pub instruction: Instruction,
    /// Where it came from.
    pub position: Position,
    /// Which list operation it encodes, if any.
    pub note: Note,
}

/// Marks code that encodes a list operation (section 3.3.2). A note never changes a result: it words
/// errors, guides the loader, and lets the compiler recover the operation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Note {
    /// Ordinary code.
    #[default]
    None,
    /// The outer lambda of λn.λc.n.
    Nil,
    /// The outer lambda of λx.λy.λn.λc.(c x y).
    Cons,
    /// The outer application of (e e₁ λx.λy.e₂).
    Case,
}

impl Note {
    /// Every note, in the order of their bytes in the binary form.
    pub(crate) const ALL: [Note; 4] = [Note::None, Note::Nil, Note::Cons, Note::Case];

    pub(crate) fn keyword(self) -> Option<&'static str> {
        [None, Some(":nil"), Some(":cons"), Some(":case")][self as usize]
    }
}

/// Where a variable is bound. Code finds variables by index; names serve people.
#[derive(Clone, Debug)]
pub struct Binder {
    /// The name in the source.
    pub name: Arc<str>,
    /// Where it is bound; for an input, where it is first used.
    pub position: Position,
    /// Why there is such a variable.
    pub origin: Origin,
}

impl Binder {
    /// Whether the program's author has named it.
    pub fn is_own(&self, sources: &[Source]) -> bool {
        self.origin == Origin::Written && self.position.is_own(sources)
    }

    /// One whose name stands in the source.
    pub fn written(name: &str, position: Position) -> Binder {
        Binder { name: name.into(), position, origin: Origin::Written }
    }

    /// One that the compiler needs.
    pub fn made_up(name: &str, position: Position) -> Binder {
        Binder { name: name.into(), position, origin: Origin::MadeUp }
    }
}

/// Where a variable comes from. Like a [`Note`] it never changes a result: it lets messages and tools speak of the
/// program as it was written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Origin {
    /// Its name stands in the source, which may be the prelude.
    #[default]
    Written,
    /// The compiler needs it, for a reason other than those below.
    MadeUp,
    /// It is a parameter of the function that stands for `()` or `::`.
    List,
    /// It is a parameter of a built-in function or a constructor that lacks arguments.
    BuiltIn,
    /// It holds a strict field, which is evaluated before its constructor is applied.
    StrictField,
    /// It holds the whole value of a definition such as `((tuple a b) = e)`, and stands at the pattern.
    Pattern,
    /// It names a function that the compiler has derived from the program's constructors.
    Derived,
    /// It holds a value that must have the field of this variable's name, as in `(.balance e)` and `with`.
    Field,
}

impl Origin {
    /// Every origin, in the order of their bytes in the binary form.
    pub(crate) const ALL: [Origin; 8] = {
        use Origin::*;
        [Written, MadeUp, List, BuiltIn, StrictField, Pattern, Derived, Field]
    };

    pub(crate) fn keyword(self) -> Option<&'static str> {
        let keywords = [":made-up", ":list", ":built-in", ":strict-field", ":pattern", ":derived", ":field"];
        Some(keywords[(self as usize).checked_sub(1)?])
    }
}

/// A constructor of a declared type. Types are not checked, so its name and arity are all that it is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constructor {
    /// The name that it prints with.
    pub name: Arc<str>,
    /// The number of fields.
    pub arity: u32,
}

impl Constructor {
    /// The name of the empty list, which at level `full` is a constructor and not a lambda.
    pub const NIL: &str = "()";
    /// Likewise the name of the list constructor.
    pub const CONS: &str = "::";
    /// The name of the constructor of tuples of any size.
    pub const TUPLE: &str = "tuple";
    /// The name of the prelude's empty map.
    pub const MAP_LEAF: &str = "MapTip";
    /// The name of a node in the tree of one of its maps.
    pub const MAP_NODE: &str = "MapBin";
    /// The name of the constructor of vectors. Its one field is an evaluated array of cells.
    pub const VECTOR: &str = "%vector";
    /// The name of the cell around an element of a vector. The cell is evaluated, and the element is lazy.
    pub const VECTOR_CELL: &str = "%cell";

    /// Whether this is one of the two constructors of lists. What they build can also be applied.
    pub fn is_list(&self) -> bool {
        matches!((&*self.name, self.arity), (Constructor::NIL, 0) | (Constructor::CONS, 2))
    }

    /// Whether this is the constructor of vectors.
    pub fn is_vector(&self) -> bool {
        (&*self.name, self.arity) == (Constructor::VECTOR, 1)
    }

    /// Whether this is one of the two that the prelude builds its maps and sets of.
    pub fn is_map(&self) -> bool {
        matches!((&*self.name, self.arity), (Constructor::MAP_LEAF, 0) | (Constructor::MAP_NODE, 5))
    }
}
