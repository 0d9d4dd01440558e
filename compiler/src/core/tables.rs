//! The tables that expressions refer to, and the means to build expressions.

use std::cell::Cell;

use bumpalo::Bump;
use kvm_bytecode::{Constant, Constructor, ConstructorId, Note, Origin, Position, Primitive, Source, deeper};
use rustc_hash::FxHashMap;
use slotmap::SlotMap;

use super::{Binder, Branch, Case, ConstantId, Definition, Expr, Expression, Kind, ListCase, Variable};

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

impl std::ops::Index<ConstructorId> for Tables<'_> {
    type Output = Constructor;

    fn index(&self, id: ConstructorId) -> &Constructor {
        &self.constructors[id.index()]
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

    /// A new variable.
    pub fn bind(&mut self, name: &'a str, position: Position, origin: Origin) -> Variable {
        self.binders.insert(Binder { name, position, origin })
    }

    /// A new variable whose name stands in the source.
    pub fn written(&mut self, name: &'a str, position: Position) -> Variable {
        self.bind(name, position, Origin::Written)
    }

    /// A new variable that the compiler needs.
    pub fn fresh(&mut self, name: &'a str, position: Position) -> Variable {
        self.bind(name, position, Origin::MadeUp)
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

    pub fn call(&self, position: Position, function: Variable, arguments: &[Expr<'a>]) -> Expr<'a> {
        self.apply(position, self.variable(position, function), arguments)
    }

    /// An application with the position and note of `original`.
    pub fn apply_as(&self, original: Expr, function: Expr<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        let application = self.apply(original.position, function, arguments);
        if arguments.is_empty() || original.note == Note::None {
            application
        } else {
            self.noted(original.position, original.note, application.kind)
        }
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

    /// Rebuilds an expression from its leaves. `image` gets each part as it was, and with its own parts replaced.
    pub fn rewrite(
        &mut self,
        expr: Expr<'a>,
        image: &mut impl FnMut(&mut Self, Expr<'a>, Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        let rebuilt = deeper(|| self.map_parts(expr, |tables, part| tables.rewrite(part, image)));
        image(self, expr, rebuilt)
    }

    /// The expression with each of its [results](Expression::for_each_result) replaced by its image.
    pub fn map_results(
        &mut self,
        expr: Expr<'a>,
        image: &mut impl FnMut(&mut Self, Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        let arena = self.arena;
        let mut inside = |tables: &mut Self, part| deeper(|| tables.map_results(part, image));
        let kind = match expr.kind {
            Kind::If(&[condition, consequent, alternative]) => {
                Kind::If(arena.alloc([condition, inside(self, consequent), inside(self, alternative)]))
            }
            Kind::Case(case) => {
                let branches =
                    case.branches.iter().map(|branch| Branch { body: inside(self, branch.body), ..*branch });
                Kind::Case(arena.alloc(Case { branches: arena.alloc_slice_fill_iter(branches), ..*case }))
            }
            Kind::Let(variable, value, body) => Kind::Let(variable, value, inside(self, body)),
            Kind::Letrec(bindings, body) => Kind::Letrec(bindings, inside(self, body)),
            _ => return image(self, expr),
        };
        self.noted(expr.position, expr.note, kind)
    }

    /// The definitions, outermost first, around a body.
    pub fn under(&self, definitions: &[Definition<'a>], body: Expr<'a>) -> Expr<'a> {
        definitions.iter().rfold(body, |body, &definition| match definition {
            Definition::Plain(at, variable, value) => self.make(at, Kind::Let(variable, value, body)),
            Definition::Recursive(at, bindings) => self.make(at, Kind::Letrec(bindings, body)),
        })
    }

    /// A new variable with the name and the place of another.
    pub fn like(&mut self, variable: Variable) -> Variable {
        self.binders.insert(self.binders[variable])
    }

    /// Whether the variable is bound in the prelude, or in a copy of it.
    pub fn is_in_prelude(&self, variable: Variable) -> bool {
        self.sources.get(self.binders[variable].position.source as usize).is_some_and(|it| !it.is_own())
    }

    /// Whether the program's author has named the variable.
    pub fn is_own_variable(&self, variable: Variable) -> bool {
        self.binders[variable].origin == Origin::Written && !self.is_in_prelude(variable)
    }

    /// The expression with each direct part replaced by its image.
    pub fn map_parts(
        &mut self,
        expr: Expr<'a>,
        mut image: impl FnMut(&mut Self, Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        self.map_parts_by(expr, &mut image)
    }

    /// Every pass comes here, so it is compiled once for all.
    fn map_parts_by(
        &mut self,
        expr: Expr<'a>,
        image: &mut dyn FnMut(&mut Self, Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        let arena = self.arena;
        let mut image = |part: &Expr<'a>| image(self, part);
        let kind = match expr.kind {
            Kind::Variable(_) | Kind::Evaluated(_) | Kind::Constant(_) | Kind::Nil | Kind::Cons => {
                return expr;
            }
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
            Kind::Let(variable, value, body) => Kind::Let(variable, image(&value), image(&body)),
            Kind::Once(inner) => Kind::Once(image(&inner)),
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
