//! The tables that expressions refer to, and the means to build expressions.

use std::cell::Cell;
use std::hash::{Hash, Hasher};

use bumpalo::Bump;
use kvm_bytecode::{Constant, Constructor, ConstructorId, Note, Origin, Position, Primitive, Source, deeper};
use rustc_hash::FxHashMap;

use super::{
    Binder, Branch, Case, ConstantId, Definition, Expr, Expression, Few, Kind, ListCase, Pattern, Variable,
    Variables,
};

pub struct Tables<'a> {
    pub arena: &'a Bump,
    pub binders: Variables<Binder<'a>>,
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
            binders: Variables::new(),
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
        self.binders.add(Binder { name, position, origin })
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

    /// No expression may name those that are dropped.
    pub fn forget_constructors_after(&mut self, kept: usize) {
        self.constructors.drain(kept..).for_each(|it| _ = self.constructor_ids.remove(&it));
    }

    pub fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    /// A new expression, with a note of the list operation that it stands for.
    pub fn noted(&self, position: Position, note: Note, kind: Kind<'a>) -> Expr<'a> {
        let id = self.expression_count.replace(self.expression_count.get() + 1);
        let mut size = 1_u16;
        kind.for_each_part(|part| size = size.saturating_add(part.size));
        self.arena.alloc(Expression { kind, position, note, id, size })
    }

    /// A new expression. Its failures are reported at the position.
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

    /// An application with the position and note of `original`. If it has these very parts, it is that itself.
    pub fn apply_as(&self, original: Expr<'a>, function: Expr<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        let head = arguments.iter().try_rfold(original, |expr, argument| match expr.kind {
            Kind::Apply(inner, own) if own.is(argument) => Some(inner),
            _ => None,
        });
        if head.is_some_and(|it| it.is(function)) {
            return original;
        }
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

    /// Rebuilds an expression from its leaves. `image` gets each part twice: as it was, and then with its own parts
    /// replaced by their images.
    pub fn rewrite(
        &mut self,
        expr: Expr<'a>,
        image: &mut impl FnMut(&mut Self, Expr<'a>, Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        let rebuilt = self.map_parts(expr, |tables, part| deeper(|| tables.rewrite(part, image)));
        image(self, expr, rebuilt)
    }

    /// The expression with each of its [results](Expression::for_each_result) replaced by its image.
    pub fn map_results(
        &mut self,
        expr: Expr<'a>,
        image: &mut impl FnMut(&mut Self, Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        let mut parts = expr.parts();
        let first_result = match expr.kind {
            Kind::If(_) | Kind::Case(_) => 1,
            Kind::Let(..) | Kind::Letrec(..) => parts.len() - 1,
            _ => return image(self, expr),
        };
        for part in &mut parts[first_result..] {
            *part = deeper(|| self.map_results(part, image));
        }
        self.with_parts(expr, &parts)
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
        self.binders.add(self.binders[variable])
    }

    /// Whether the variable is bound in the prelude, or in a copy of it.
    pub fn is_in_prelude(&self, variable: Variable) -> bool {
        self.sources.get(self.binders[variable].position.source as usize).is_some_and(|it| !it.is_own())
    }

    /// Whether the program's author has named the variable.
    pub fn is_own_variable(&self, variable: Variable) -> bool {
        self.binders[variable].origin == Origin::Written && !self.is_in_prelude(variable)
    }

    /// Hashes all of an expression but its parts and its position. Variables go by their names.
    pub fn hash_layer(&self, expr: Expr, hasher: &mut impl Hasher) {
        std::mem::discriminant(&expr.kind).hash(hasher);
        expr.for_each_binder(|variable| self.binders[variable].name.hash(hasher));
        match expr.kind {
            Kind::Variable(variable) => self.binders[variable].name.hash(hasher),
            Kind::Constant(constant) => self[constant].hash(hasher),
            Kind::Primitive(operator, _) => operator.hash(hasher),
            Kind::Construct(constructor, _) => self[constructor].hash(hasher),
            Kind::Case(case) => case.branches.iter().for_each(|branch| match branch.pattern {
                Pattern::Constructor(constructor) => (&self[constructor], branch.only).hash(hasher),
                Pattern::Constant(constant) => self[constant].hash(hasher),
                other => other.hash(hasher),
            }),
            _ => {}
        }
    }

    /// The expression with each direct part replaced by its image.
    pub fn map_parts(
        &mut self,
        expr: Expr<'a>,
        mut image: impl FnMut(&mut Self, Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        if expr.size == 1 { expr } else { self.map_parts_by(expr, &mut image) }
    }

    /// Every pass comes here, so it is compiled once for all.
    fn map_parts_by(
        &mut self,
        expr: Expr<'a>,
        image: &mut dyn FnMut(&mut Self, Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        let mut parts = Few::new();
        expr.for_each_part(|part| parts.push(image(self, part)));
        self.with_parts(expr, &parts)
    }

    /// The expression with other direct parts, in the order of [`Expression::for_each_part`]. If they are its own, it is
    /// the expression itself.
    #[inline]
    pub fn with_parts(&self, expr: Expr<'a>, parts: &[Expr<'a>]) -> Expr<'a> {
        let (mut others, mut is_same) = (parts.iter(), true);
        expr.for_each_part(|part| is_same &= others.next().is_some_and(|other| other.is(part)));
        if is_same {
            expr
        } else {
            self.noted(expr.position, expr.note, self.kind_with(expr.kind, parts, |it| it))
        }
    }

    /// The same form with other parts, and with the image of each variable that it binds.
    pub(super) fn kind_with(
        &self,
        kind: Kind<'a>,
        parts: &[Expr<'a>],
        image: impl Fn(Variable) -> Variable,
    ) -> Kind<'a> {
        let arena = self.arena;
        match kind {
            Kind::Variable(_) | Kind::Evaluated(_) | Kind::Constant(_) | Kind::Nil | Kind::Cons => kind,
            Kind::Lambda(parameter, _) => Kind::Lambda(image(parameter), parts[0]),
            Kind::Apply(..) => Kind::Apply(parts[0], parts[1]),
            Kind::Primitive(operator, _) => Kind::Primitive(operator, self.slice(parts)),
            Kind::If(_) => Kind::If(arena.alloc([parts[0], parts[1], parts[2]])),
            Kind::Letrec(bindings, _) => {
                let defined =
                    bindings.iter().zip(parts).map(|(&(variable, _), &value)| (image(variable), value));
                Kind::Letrec(arena.alloc_slice_fill_iter(defined), parts[bindings.len()])
            }
            Kind::Let(variable, ..) => Kind::Let(image(variable), parts[0], parts[1]),
            Kind::Once(_) => Kind::Once(parts[0]),
            Kind::ListCase(case) => {
                let (head, tail) = (image(case.head), image(case.tail));
                Kind::ListCase(arena.alloc(ListCase {
                    list: parts[0],
                    nil: parts[1],
                    head,
                    tail,
                    cons: parts[2],
                }))
            }
            Kind::Construct(constructor, _) => Kind::Construct(constructor, self.slice(parts)),
            Kind::Case(case) => {
                let branches = case.branches.iter().zip(&parts[1..]).map(|(branch, &body)| {
                    let mut fields = branch.fields;
                    if fields.first().is_some_and(|&first| image(first) != first) {
                        fields = arena.alloc_slice_fill_iter(fields.iter().map(|&field| image(field)));
                    }
                    Branch { fields, body, ..*branch }
                });
                let branches = arena.alloc_slice_fill_iter(branches);
                Kind::Case(arena.alloc(Case { examined: parts[0], binder: image(case.binder), branches }))
            }
        }
    }
}
