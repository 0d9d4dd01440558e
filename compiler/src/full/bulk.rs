//! Which values may be *bulky*: a list, a constructed value, a closure, an array or a built string. The others are
//! *flat*, and keep nothing else alive. A huge number counts as flat.
//!
//! Only the choice of when to evaluate rests on this, and never a result.

use kvm_bytecode::{Constant, Primitive};
use rustc_hash::{FxHashMap, FxHashSet};

use super::occurrences::Occurrences;
use crate::core::{Expr, Few, Kind, Tables, Variable};

/// Where a value comes from.
enum Origin {
    Flat,
    Bulky,
    /// A variable; or for a function, its result.
    Like(Variable),
}

pub struct Bulk {
    parameters: FxHashMap<Variable, Few<Variable>>,
    /// The variables that may be bulky, and the functions whose result may be.
    bulky: FxHashSet<Variable>,
}

/// The variables that the expression itself takes for numbers or booleans.
fn used_as_flat<'a>(tables: &Tables, expr: Expr<'a>) -> &'a [Expr<'a>] {
    use Primitive::{
        Add, Divide, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, Modulo, Multiply, Not, Quotient,
        Remainder, Subtract,
    };
    let is_number = |it: &Expr| matches!(it.kind, Kind::Constant(id) if matches!(tables[id], Constant::Integer(_) | Constant::Float(_)));
    match expr.kind {
        Kind::If(parts) => &parts[..1],
        Kind::Primitive(
            Add | Subtract | Multiply | Divide | Quotient | Remainder | Modulo | Not,
            operands,
        ) => operands,
        Kind::Primitive(Equal | Less | Greater | LessOrEqual | GreaterOrEqual, operands)
            if operands.iter().any(is_number) =>
        {
            operands
        }
        _ => &[],
    }
}

impl Bulk {
    pub fn find(tables: &Tables, occurrences: &Occurrences, body: Expr) -> Bulk {
        let mut bulk = Bulk { parameters: FxHashMap::default(), bulky: FxHashSet::default() };
        let (mut flat, mut pending) = (FxHashSet::default(), Vec::new());
        let mut receivers: FxHashMap<Variable, Vec<Variable>> = FxHashMap::default();
        // The parameters of the functions whose calls are all in sight.
        let mut in_sight: FxHashSet<Variable> = FxHashSet::default();
        let mut flows = Vec::new();
        body.for_each(|expr| {
            flat.extend(used_as_flat(tables, expr).iter().filter_map(|it| it.as_variable()));
            expr.for_each_definition(|variable, value| {
                let (parameters, result) = value.lambdas();
                flows.push((result, variable));
                if !parameters.is_empty() {
                    in_sight.extend(parameters.iter().filter(|_| !occurrences.of(variable).is_used_as_value));
                    bulk.parameters.insert(variable, parameters);
                }
            });
            match expr.kind {
                Kind::Lambda(parameter, _) if !in_sight.contains(&parameter) => pending.push(parameter),
                Kind::Case(case) => {
                    flows.push((case.examined, case.binder));
                    pending.extend(case.branches.iter().flat_map(|branch| branch.fields));
                }
                Kind::Apply(..) => flows.extend(bulk.call(expr).into_iter().flat_map(|(_, passed)| passed)),
                _ => {}
            }
        });
        for (value, receiver) in flows {
            value.for_each_result(|result| match bulk.origin(result) {
                Origin::Flat => {}
                Origin::Bulky => pending.push(receiver),
                Origin::Like(source) => receivers.entry(source).or_default().push(receiver),
            });
        }
        while let Some(variable) = pending.pop() {
            if !flat.contains(&variable) && bulk.bulky.insert(variable) {
                pending.extend(receivers.remove(&variable).into_iter().flatten());
            }
        }
        bulk
    }

    /// The function, and each argument with its parameter, if this is a known call with just enough arguments.
    pub fn call<'a>(&self, expr: Expr<'a>) -> Option<(Variable, Few<(Expr<'a>, Variable)>)> {
        let (function, arguments) =
            expr.known_call(|function| self.parameters.get(&function).map(Few::len))?;
        Some((function, arguments.into_iter().zip(self.parameters[&function].iter().copied()).collect()))
    }

    fn origin(&self, result: Expr) -> Origin {
        match result.kind {
            Kind::Variable(variable) if !self.parameters.contains_key(&variable) => Origin::Like(variable),
            Kind::Apply(..) if let Some((function, _)) = self.call(result) => Origin::Like(function),
            Kind::Primitive(operator, _) if !operator.builds_in_bulk() => Origin::Flat,
            Kind::Constant(_) | Kind::Construct(_, []) => Origin::Flat,
            _ => Origin::Bulky,
        }
    }

    /// Whether a variable may hold bulk. What a known function holds is for [`laden`](super::laden) to say.
    pub fn is_bulky(&self, variable: Variable) -> bool {
        self.bulky.contains(&variable) && !self.parameters.contains_key(&variable)
    }

    pub fn is_known_function(&self, variable: Variable) -> bool {
        self.parameters.contains_key(&variable)
    }

    pub fn is_flat(&self, expr: Expr) -> bool {
        let mut is_flat = true;
        expr.for_each_result(|result| {
            is_flat &= match self.origin(result) {
                Origin::Flat => true,
                Origin::Bulky => false,
                Origin::Like(source) => !self.bulky.contains(&source),
            }
        });
        is_flat
    }
}
