//! Monomorphic types, by unification. They give contexts their shape, and no result is wrong if they are.
//!
//! A type is the set of constructors that its values are built or matched with, so inference cannot fail:
//! what has no simple type gets one that is a mixture. Types are recursive without being declared so.

use kvm_bytecode::{Primitive, deeper};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::sorted::{SortedMap, SortedSet};
use crate::core::{Case, Expr, Few, Kind, ListConstructors, Pattern, Variable};

pub type Type = u32;

/// An optimized program has few of all the variables that have been made, so its tables are sparse.
type ByVariable<T> = FxHashMap<Variable, T>;

/// A constructor of a type, by its number in the program.
pub type Summand = (Type, u32);

#[derive(Default)]
struct Shape {
    is_base: bool,
    /// Whether it is built as an array or a string, which may be far larger than its thunk.
    is_bulky: bool,
    /// The types of each constructor's fields.
    constructors: SortedMap<u32, Few<Type>>,
}

/// A constructed value, as a branch knows it.
pub struct Cell {
    pub constructor: u32,
    /// Each with whether it may have fields of its own.
    pub fields: Vec<(Variable, bool)>,
}

pub struct Types<'a> {
    pub lists: ListConstructors,
    classes: UnionFind<Type>,
    shapes: Vec<Shape>,
    of_expression: FxHashMap<u32, Type>,
    of_variable: ByVariable<Type>,
    /// The parameters and body of each definition that has parameters.
    pub functions: ByVariable<(Few<Variable>, Expr<'a>)>,
    /// For each occurrence of what a `case` has examined, by its number.
    pub matched: FxHashMap<u32, Cell>,
    /// The constructor and fields that the enclosing branches have found a binder to have.
    in_branch: ByVariable<(u32, &'a [Variable])>,
    /// The variables that they have found to have no fields.
    without_fields: FxHashSet<Variable>,
    /// The types of what comes from a closure or an unknown function, or is defined by itself.
    foreign: Vec<Type>,
}

impl<'a> Types<'a> {
    pub fn infer(lists: ListConstructors, inputs: &[Variable], body: Expr<'a>) -> Types<'a> {
        let mut types = Types {
            lists,
            classes: UnionFind::new(0),
            shapes: Vec::new(),
            of_expression: FxHashMap::default(),
            of_variable: ByVariable::default(),
            functions: ByVariable::default(),
            matched: FxHashMap::default(),
            in_branch: ByVariable::default(),
            without_fields: FxHashSet::default(),
            foreign: Vec::new(),
        };
        for &input in inputs {
            let base = types.base();
            types.of_variable.insert(input, base);
        }
        let result = types.fresh(Shape::default());
        types.check(body, result);
        types
    }

    pub fn of_expression(&self, expr: Expr) -> Type {
        self.classes.find(self.of_expression[&expr.id])
    }

    pub fn of_variable(&self, variable: Variable) -> Type {
        self.classes.find(self.of_variable[&variable])
    }

    pub fn is_base(&self, of: Type) -> bool {
        self.shapes[of as usize].is_base && self.shapes[of as usize].constructors.len() == 0
    }

    pub fn is_bulky(&self, of: Type) -> bool {
        self.shapes[of as usize].is_bulky
    }

    pub fn summands(&self, of: Type) -> impl Iterator<Item = Summand> {
        self.shapes[of as usize].constructors.keys().map(move |constructor| (of, constructor))
    }

    pub fn fields(&self, (of, constructor): Summand) -> impl ExactSizeIterator<Item = Type> {
        self.shapes[of as usize]
            .constructors
            .get(constructor)
            .expect("it is a summand of the type")
            .iter()
            .map(|&field| self.classes.find(field))
    }

    /// The constructors that a value of the type may have in it, outermost first.
    pub fn reachable(&self, of: Type) -> Few<Summand> {
        let (mut found, mut seen, mut next): (Few<_>, _, _) =
            (self.summands(of).collect(), SortedSet::of([of]), 0);
        while let Some(&summand) = found.get(next) {
            for field in self.fields(summand) {
                if !seen.contains(field) {
                    seen.insert(field, ());
                    found.extend(self.summands(field));
                }
            }
            next += 1;
        }
        found
    }

    /// The types that may have thunks which the analysis has not seen being made.
    pub fn foreign(&self) -> FxHashSet<Type> {
        let (mut found, mut pending) = (FxHashSet::default(), self.foreign.clone());
        while let Some(of) = pending.pop().map(|it| self.classes.find(it)) {
            if found.insert(of) {
                pending.extend(self.summands(of).flat_map(|summand| self.fields(summand)));
            }
        }
        found
    }

    fn add_foreign(&mut self, variable: Variable) {
        let of = self.variable(variable);
        self.foreign.push(of);
    }

    fn fresh(&mut self, shape: Shape) -> Type {
        self.shapes.push(shape);
        self.classes.new_set()
    }

    fn base(&mut self) -> Type {
        self.fresh(Shape { is_base: true, ..Shape::default() })
    }

    fn unify(&mut self, first: Type, second: Type) {
        let mut pending = Few::from_slice(&[(first, second)]);
        while let Some((first, second)) = pending.pop() {
            let roots = [first, second].map(|it| self.classes.find_mut(it) as usize);
            if self.classes.union(first, second) {
                let [mut smaller, mut shape] = roots.map(|root| std::mem::take(&mut self.shapes[root]));
                if smaller.constructors.len() > shape.constructors.len() {
                    std::mem::swap(&mut smaller, &mut shape);
                }
                shape.is_base |= smaller.is_base;
                shape.is_bulky |= smaller.is_bulky;
                for (constructor, fields) in smaller.constructors {
                    shape.constructors.merge(constructor, fields, |known, fields| {
                        pending.extend(known.iter().copied().zip(fields.iter().copied()));
                        // A branch that binds only one field says nothing of those after it.
                        known.extend(fields.into_iter().skip(known.len()));
                    });
                }
                self.shapes[self.classes.find_mut(first) as usize] = shape;
            }
        }
    }

    fn variable(&mut self, variable: Variable) -> Type {
        self.of_variable.get(&variable).copied().unwrap_or_else(|| {
            let fresh = self.fresh(Shape::default());
            self.of_variable.insert(variable, fresh);
            fresh
        })
    }

    fn add_constructor(&mut self, to: Type, constructor: u32, fields: Few<Type>) {
        if constructor == self.lists.cons.0 {
            self.unify(to, fields[1]);
        }
        let built =
            self.fresh(Shape { constructors: SortedMap::single(constructor, fields), ..Shape::default() });
        self.unify(to, built);
    }

    fn check_alone(&mut self, expr: Expr<'a>) -> Type {
        let fresh = self.fresh(Shape::default());
        self.check(expr, fresh);
        fresh
    }

    fn require_base(&mut self, of: Type, is_bulky: bool) {
        let shape = &mut self.shapes[self.classes.find_mut(of) as usize];
        (shape.is_base, shape.is_bulky) = (true, shape.is_bulky || is_bulky);
    }

    fn check(&mut self, expr: Expr<'a>, expected: Type) {
        let earlier = self.of_expression.insert(expr.id, expected);
        debug_assert!(earlier.is_none(), "every expression stands in one place");
        deeper(|| match expr.kind {
            Kind::Variable(function) if let Some((parameters, _)) = self.functions.get(&function) => {
                parameters.clone().into_iter().for_each(|parameter| self.add_foreign(parameter));
            }
            Kind::Variable(variable) => {
                let found = self.variable(variable);
                self.unify(expected, found);
                if let Some(&(constructor, fields)) = self.in_branch.get(&variable) {
                    let fields = fields.iter().map(|it| (*it, !self.without_fields.contains(it))).collect();
                    self.matched.insert(expr.id, Cell { constructor, fields });
                }
            }
            Kind::Lambda(parameter, body) => {
                self.add_foreign(parameter);
                self.check_alone(body);
            }
            Kind::Once(inner) => self.check(inner, expected),
            Kind::Constant(_) => self.require_base(expected, false),
            // The cells of a vector go where this analysis cannot follow them.
            Kind::Primitive(Primitive::Store, operands) => {
                self.require_base(expected, true);
                operands.iter().for_each(|operand| _ = self.check_alone(operand));
            }
            Kind::Primitive(operator, operands) => {
                match operator {
                    Primitive::Fetch => self.foreign.push(expected),
                    _ => self.require_base(expected, operator.builds_in_bulk()),
                }
                for operand in operands {
                    let base = self.base();
                    self.check(operand, base);
                }
            }
            Kind::Apply(..) => self.application(expr, expected),
            Kind::If(&[condition, consequent, alternative]) => {
                self.check_alone(condition);
                self.check(consequent, expected);
                self.check(alternative, expected);
            }
            Kind::Let(variable, value, body) => self.definitions(&[(variable, value)], body, expected),
            Kind::Letrec(bindings, body) => {
                bindings.iter().filter(|it| !it.1.is_lambda()).for_each(|it| self.add_foreign(it.0));
                self.definitions(bindings, body, expected)
            }
            Kind::Construct(constructor, fields) => {
                let fields = fields.iter().map(|field| self.check_alone(field)).collect();
                self.add_constructor(expected, constructor.0, fields);
            }
            Kind::Case(case) => self.case(case, expected),
            _ => expr.for_each_part(|part| _ = self.check_alone(part)),
        })
    }

    fn case(&mut self, case: &Case<'a>, expected: Type) {
        let examined = self.variable(case.binder);
        self.check(case.examined, examined);
        for branch in case.branches {
            let mut found_bare = None;
            if let Pattern::Constructor(constructor) = branch.pattern {
                let mut fields: Few<_> =
                    (0..branch.first_field()).map(|_| self.fresh(Shape::default())).collect();
                fields.extend(branch.fields.iter().map(|&field| self.variable(field)));
                self.add_constructor(examined, constructor.0, fields);
                if let Some(fields) = branch.all_fields() {
                    self.in_branch.insert(case.binder, (constructor.0, fields));
                }
                found_bare = case
                    .examined
                    .as_variable()
                    .filter(|&it| branch.fields.is_empty() && self.without_fields.insert(it));
            }
            self.check(branch.body, expected);
            self.in_branch.remove(&case.binder);
            found_bare.inspect(|it| _ = self.without_fields.remove(it));
        }
    }

    /// The function, if the application is a call of a known one with just its arguments.
    pub fn callee(&self, function: Expr, arguments: usize) -> Option<Variable> {
        function
            .as_variable()
            .filter(|&name| self.functions.get(&name).is_some_and(|it| it.0.len() == arguments))
    }

    fn application(&mut self, expr: Expr<'a>, expected: Type) {
        let (function, arguments) = expr.spine();
        let Some(callee) = self.callee(function, arguments.len()) else {
            self.foreign.push(expected);
            return arguments.into_iter().chain([function]).for_each(|part| _ = self.check_alone(part));
        };
        for (argument, parameter) in arguments.into_iter().zip(self.functions[&callee].0.clone()) {
            let parameter = self.variable(parameter);
            self.check(argument, parameter);
        }
        let result = self.variable(callee);
        self.unify(expected, result);
    }

    /// A function's variable has the type of its result.
    fn definitions(&mut self, bindings: &[(Variable, Expr<'a>)], body: Expr<'a>, expected: Type) {
        let functions = bindings.iter().filter(|(_, value)| value.is_lambda());
        self.functions.extend(functions.map(|&(variable, value)| (variable, value.lambdas())));
        for &(variable, value) in bindings {
            let ((parameters, inside), result) = (value.lambdas(), self.variable(variable));
            parameters.into_iter().for_each(|parameter| _ = self.variable(parameter));
            self.check(inside, result);
        }
        self.check(body, expected);
    }
}
