//! Core L (section 3.1.1 of the thesis), with lists and declared types kept visible.
//!
//! Every variable is bound once and every expression stands in one place, so both can key a table.

use std::cell::Cell;

use bumpalo::Bump;
use kvm_bytecode::{Constant, Constructor, ConstructorId, Note, Position, Primitive, Source};
use rustc_hash::FxHashMap;
use slotmap::SlotMap;

slotmap::new_key_type! {
    /// A variable. That of a lambda is also the lambda's label, ℓ in the thesis.
    pub struct Variable;
}

/// Where a variable is bound.
#[derive(Clone, Copy, Debug)]
pub struct Binder<'a> {
    pub name: &'a str,
    pub position: Position,
    /// Whether the name stands in the source, rather than being made up by the compiler.
    pub is_written: bool,
}

/// An index into [`Tables::constants`]. Equal constants have equal indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstantId(u32);

pub type Expr<'a> = &'a Expression<'a>;

#[derive(Debug)]
pub struct Expression<'a> {
    pub kind: Kind<'a>,
    pub position: Position,
    pub note: Note,
    /// A small number that no other expression has.
    pub id: u32,
}

#[derive(Clone, Copy, Debug)]
pub enum Kind<'a> {
    Variable(Variable),
    Constant(ConstantId),
    Lambda(Variable, Expr<'a>),
    Apply(Expr<'a>, Expr<'a>),
    /// A base function with all its operands.
    Primitive(Primitive, &'a [Expr<'a>]),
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
    pub fields: &'a [Variable],
    pub body: Expr<'a>,
}

impl<'a> Branch<'a> {
    pub fn without_fields(pattern: Pattern, body: Expr<'a>) -> Self {
        Branch { pattern, fields: &[], body }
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

/// A whole program.
pub struct Program<'a> {
    pub tables: Tables<'a>,
    pub inputs: Vec<Variable>,
    pub body: Expr<'a>,
}

/// What expressions refer to, and the means to build them.
pub struct Tables<'a> {
    pub arena: &'a Bump,
    pub binders: SlotMap<Variable, Binder<'a>>,
    pub sources: Vec<Source>,
    pub constructors: Vec<Constructor>,
    constructor_ids: FxHashMap<Constructor, ConstructorId>,
    constants: Vec<Constant>,
    constant_ids: FxHashMap<Constant, ConstantId>,
    expression_count: Cell<u32>,
}

impl std::ops::Index<ConstantId> for Tables<'_> {
    type Output = Constant;

    fn index(&self, id: ConstantId) -> &Constant {
        &self.constants[id.0 as usize]
    }
}

impl<'a> Tables<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        Tables {
            arena,
            binders: SlotMap::with_key(),
            sources: Vec::new(),
            constructors: Vec::new(),
            constructor_ids: FxHashMap::default(),
            constants: Vec::new(),
            constant_ids: FxHashMap::default(),
            expression_count: Cell::new(0),
        }
    }

    /// One more than the largest [`Expression::id`].
    pub fn expression_count(&self) -> usize {
        self.expression_count.get() as usize
    }

    pub fn written(&mut self, name: &'a str, position: Position) -> Variable {
        self.binders.insert(Binder { name, position, is_written: true })
    }

    pub fn fresh(&mut self, name: &'a str, position: Position) -> Variable {
        self.binders.insert(Binder { name, position, is_written: false })
    }

    pub fn intern(&mut self, constant: Constant) -> ConstantId {
        *self.constant_ids.entry(constant).or_insert_with_key(|constant| {
            self.constants.push(constant.clone());
            ConstantId(self.constants.len() as u32 - 1)
        })
    }

    pub fn constructor(&mut self, name: &str, arity: usize) -> ConstructorId {
        let constructor = Constructor { name: name.into(), arity: arity as u32 };
        *self.constructor_ids.entry(constructor).or_insert_with_key(|constructor| {
            self.constructors.push(constructor.clone());
            ConstructorId(self.constructors.len() as u32 - 1)
        })
    }

    pub fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    pub fn noted(&self, position: Position, note: Note, kind: Kind<'a>) -> Expr<'a> {
        let id = self.expression_count.replace(self.expression_count.get() + 1);
        self.arena.alloc(Expression { kind, position, note, id })
    }

    pub fn make(&self, position: Position, kind: Kind<'a>) -> Expr<'a> {
        self.noted(position, Note::None, kind)
    }

    pub fn variable(&self, position: Position, variable: Variable) -> Expr<'a> {
        self.make(position, Kind::Variable(variable))
    }

    pub fn constant(&mut self, position: Position, constant: Constant) -> Expr<'a> {
        let id = self.intern(constant);
        self.make(position, Kind::Constant(id))
    }

    pub fn boolean(&mut self, position: Position, truth: bool) -> Expr<'a> {
        self.constant(position, Constant::Boolean(truth))
    }

    /// Curried lambdas, each placed at its parameter.
    pub fn lambda(&self, parameters: &[Variable], body: Expr<'a>) -> Expr<'a> {
        parameters.iter().rfold(body, |body, &parameter| {
            self.make(self.binders[parameter].position, Kind::Lambda(parameter, body))
        })
    }

    pub fn apply(&self, position: Position, function: Expr<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        arguments
            .iter()
            .fold(function, |function, argument| self.make(position, Kind::Apply(function, argument)))
    }

    pub fn primitive(&self, position: Position, operator: Primitive, operands: &[Expr<'a>]) -> Expr<'a> {
        self.make(position, Kind::Primitive(operator, self.slice(operands)))
    }

    pub fn conditional(&self, position: Position, parts: [Expr<'a>; 3]) -> Expr<'a> {
        self.make(position, Kind::If(self.arena.alloc(parts)))
    }

    pub fn letrec(&self, position: Position, bindings: &[(Variable, Expr<'a>)], body: Expr<'a>) -> Expr<'a> {
        if bindings.is_empty() { body } else { self.make(position, Kind::Letrec(self.slice(bindings), body)) }
    }

    pub fn cons(&self, position: Position, head: Expr<'a>, tail: Expr<'a>) -> Expr<'a> {
        self.apply(position, self.make(position, Kind::Cons), &[head, tail])
    }

    pub fn list(&self, position: Position, elements: &[Expr<'a>]) -> Expr<'a> {
        elements.iter().rfold(self.make(position, Kind::Nil), |tail, head| self.cons(position, head, tail))
    }

    pub fn list_case(&self, position: Position, case: ListCase<'a>) -> Expr<'a> {
        self.make(position, Kind::ListCase(self.arena.alloc(case)))
    }

    pub fn case(
        &self,
        position: Position,
        examined: Expr<'a>,
        binder: Variable,
        branches: &[Branch<'a>],
    ) -> Expr<'a> {
        self.make(
            position,
            Kind::Case(self.arena.alloc(Case { examined, binder, branches: self.slice(branches) })),
        )
    }

    /// A `Case` whose branches do not name the examined value.
    pub fn examine(&mut self, position: Position, examined: Expr<'a>, branches: &[Branch<'a>]) -> Expr<'a> {
        let binder = self.fresh("value", position);
        self.case(position, examined, binder, branches)
    }

    /// The expression with each direct part replaced by its image.
    pub fn map_parts(
        &mut self,
        expr: Expr<'a>,
        mut image: impl FnMut(&mut Self, Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        let arena = self.arena;
        let mut image = |part: &Expr<'a>| image(self, part);
        let kind = match expr.kind {
            Kind::Variable(_) | Kind::Constant(_) | Kind::Nil | Kind::Cons => return expr,
            Kind::Lambda(parameter, body) => Kind::Lambda(parameter, image(&body)),
            Kind::Apply(function, argument) => Kind::Apply(image(&function), image(&argument)),
            Kind::Primitive(operator, operands) => {
                Kind::Primitive(operator, arena.alloc_slice_fill_iter(operands.iter().map(image)))
            }
            Kind::If(parts) => Kind::If(arena.alloc(parts.each_ref().map(image))),
            Kind::Letrec(bindings, body) => {
                let bindings = bindings.iter().map(|(variable, value)| (*variable, image(value)));
                Kind::Letrec(arena.alloc_slice_fill_iter(bindings), image(&body))
            }
            Kind::ListCase(case) => {
                let [list, nil, cons] = [&case.list, &case.nil, &case.cons].map(image);
                Kind::ListCase(arena.alloc(ListCase { list, nil, cons, ..*case }))
            }
            Kind::Construct(constructor, fields) => {
                Kind::Construct(constructor, arena.alloc_slice_fill_iter(fields.iter().map(image)))
            }
            Kind::Case(case) => {
                let examined = image(&case.examined);
                let branches =
                    case.branches.iter().map(|branch| Branch { body: image(&branch.body), ..*branch });
                let branches = arena.alloc_slice_fill_iter(branches);
                Kind::Case(arena.alloc(Case { examined, binder: case.binder, branches }))
            }
        };
        self.noted(expr.position, expr.note, kind)
    }
}
