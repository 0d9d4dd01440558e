//! Core L (section 3.1.1 of the thesis), with lists and declared types kept visible.
//!
//! Every variable is bound once and every expression stands in one place, so both can key a table. An expression never
//! changes. A pass builds new ones only on the way to what it changes, and shares all else with the program as it was.

mod by_variable;
mod copy;
mod naming;
mod printer;
mod queries;
mod tables;
mod top_level;
mod validate;

pub use by_variable::{ByVariable, Variable, Variables};
pub use copy::Copier;
use kvm_bytecode::{Constructor, ConstructorId, Note, Origin, Position, Primitive};
pub use naming::without_number;
pub use printer::{OPTIMIZED, print};
pub use tables::Tables;
pub use top_level::TopLevel;
pub use validate::validate;

/// A list that is mostly short, such as the arguments of a call. It then needs no allocation.
pub type Few<T> = smallvec::SmallVec<[T; 6]>;

/// Where a variable is bound.
#[derive(Clone, Copy, Debug)]
pub struct Binder<'a> {
    pub name: &'a str,
    pub position: Position,
    pub origin: Origin,
}

/// An index into [`Tables::constants`]. Equal constants have equal indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstantId(u32);

pub type Expr<'a> = &'a Expression<'a>;

#[derive(Debug)]
pub struct Expression<'a> {
    pub kind: Kind<'a>,
    pub position: Position,
    /// Which list operation it stands for, if any. That words its errors.
    pub note: Note,
    /// A small number that no other expression has.
    pub id: u32,
    /// The number of expressions in it, as far as this can count.
    size: u16,
}

#[derive(Clone, Copy, Debug)]
pub enum Kind<'a> {
    Variable(Variable),
    Constant(ConstantId),
    Lambda(Variable, Expr<'a>),
    Apply(Expr<'a>, Expr<'a>),
    /// A base function with all its operands.
    Primitive(Primitive, &'a [Expr<'a>]),
    /// The condition, the branch for `#t`, and that for `#f`.
    If(&'a [Expr<'a>; 3]),
    Letrec(&'a [(Variable, Expr<'a>)], Expr<'a>),
    /// The empty list, which means λn.λc.n.
    Nil,
    /// The list constructor, which means λx.λy.λn.λc.(c x y).
    Cons,
    ListCase(&'a ListCase<'a>),
    /// A declared constructor with all its fields.
    Construct(ConstructorId, &'a [Expr<'a>]),
    Case(&'a Case<'a>),
    /// A definition that is not in its own scope. Only the optimizer makes this and the next two.
    Let(Variable, Expr<'a>, Expr<'a>),
    /// Marks an argument, field or definition whose suspension is entered at most once.
    Once(Expr<'a>),
    /// A variable that is evaluated already. Only the code generator sees this.
    Evaluated(Variable),
}

/// The thesis's `case`. It means `(list nil λhead.λtail.cons)`, whatever `list` turns out to be.
#[derive(Clone, Copy, Debug)]
pub struct ListCase<'a> {
    pub list: Expr<'a>,
    pub nil: Expr<'a>,
    pub head: Variable,
    pub tail: Variable,
    pub cons: Expr<'a>,
}

/// Evaluates `examined`, binds it, and takes the first branch that fits; with none, the program fails.
#[derive(Clone, Copy, Debug)]
pub struct Case<'a> {
    pub examined: Expr<'a>,
    pub binder: Variable,
    pub branches: &'a [Branch<'a>],
}

#[derive(Clone, Copy, Debug)]
pub struct Branch<'a> {
    pub pattern: Pattern,
    /// A variable for each field, or for the [only](Self::only) one.
    pub fields: &'a [Variable],
    /// If it binds just one field of a [wide](Self::MAX_NARROW) constructor, the place of that.
    pub only: Option<u32>,
    pub body: Expr<'a>,
}

impl<'a> Branch<'a> {
    /// A selection from a constructor with up to so many fields binds them all, so that the next one finds its field at hand. From a
    /// wider one it binds only its own, or selecting each field once would take code in the square of their number.
    pub const MAX_NARROW: usize = 32;

    pub fn new(pattern: Pattern, fields: &'a [Variable], body: Expr<'a>) -> Self {
        Branch { pattern, fields, only: None, body }
    }

    pub fn without_fields(pattern: Pattern, body: Expr<'a>) -> Self {
        Branch::new(pattern, &[], body)
    }

    /// The place of the first field that it binds.
    pub fn first_field(&self) -> usize {
        self.only.unwrap_or(0) as usize
    }

    /// Its variables, each with the place of its field.
    pub fn placed_fields(&self) -> impl Iterator<Item = (Variable, usize)> + use<'a> {
        self.fields.iter().copied().zip(self.first_field()..)
    }

    /// The variable for the field at a place, if it binds that.
    pub fn field(&self, place: usize) -> Option<Variable> {
        self.fields.get(place.checked_sub(self.first_field())?).copied()
    }

    /// Its variables, if it has one for each field.
    pub fn all_fields(&self) -> Option<&'a [Variable]> {
        self.only.is_none().then_some(self.fields)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    Constructor(ConstructorId),
    Constant(ConstantId),
    /// A function or a list: the two cannot be told apart without applying them.
    Callable,
    /// Any base value.
    Base,
    Any,
}

/// A `Let` or a `Letrec` without its body, which [`Tables::under`] gives it.
#[derive(Clone, Copy)]
pub enum Definition<'a> {
    Plain(Position, Variable, Expr<'a>),
    Recursive(Position, &'a [(Variable, Expr<'a>)]),
}

impl<'a> Definition<'a> {
    pub fn for_each(self, mut visit: impl FnMut(Variable, Expr<'a>)) {
        match self {
            Definition::Plain(_, variable, value) => visit(variable, value),
            Definition::Recursive(_, bindings) => {
                bindings.iter().for_each(|&(variable, value)| visit(variable, value))
            }
        }
    }
}

/// The constructors of lists, where those are no longer functions.
#[derive(Clone, Copy)]
pub struct ListConstructors {
    pub nil: ConstructorId,
    pub cons: ConstructorId,
}

impl ListConstructors {
    pub fn of(tables: &mut Tables) -> ListConstructors {
        ListConstructors {
            nil: tables.constructor(Constructor::NIL, 0),
            cons: tables.constructor(Constructor::CONS, 2),
        }
    }

    pub fn has(self, constructor: ConstructorId) -> bool {
        constructor == self.nil || constructor == self.cons
    }
}

/// A whole program.
pub struct Program<'a> {
    pub tables: Tables<'a>,
    pub inputs: Vec<Variable>,
    pub body: Expr<'a>,
}
