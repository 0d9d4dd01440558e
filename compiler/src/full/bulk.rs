//! Which values may be *bulky*: a list, a constructed value, a closure, an array or a built string. The others are
//! *flat*, and keep nothing else alive. A huge number counts as flat.
//!
//! Only the choice of when to evaluate rests on this, and never a result.

use kvm_bytecode::{Constant, Primitive};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::{Expr, Few, Kind, Tables, Variable};
use crate::flow::Flow;

pub struct Bulk<'f> {
    flow: &'f Flow,
    parameters: FxHashMap<Variable, Few<Variable>>,
    /// Whatever may reach these, as from a host, the program fails unless it is flat.
    used_as_flat: FxHashSet<Variable>,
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

impl<'f> Bulk<'f> {
    pub fn find(tables: &Tables, flow: &'f Flow, body: Expr) -> Self {
        let mut bulk = Bulk { flow, parameters: FxHashMap::default(), used_as_flat: FxHashSet::default() };
        body.for_each(|expr| {
            bulk.used_as_flat.extend(used_as_flat(tables, expr).iter().filter_map(|it| it.as_variable()));
            expr.for_each_definition(|variable, value| {
                bulk.parameters.extend(value.is_lambda().then(|| (variable, value.lambdas().0)))
            });
        });
        bulk
    }

    /// The function, and each argument with its parameter, if this is a known call with just enough arguments.
    pub fn call<'a>(&self, expr: Expr<'a>) -> Option<(Variable, Few<(Expr<'a>, Variable)>)> {
        let (function, arguments) =
            expr.known_call(|function| self.parameters.get(&function).map(Few::len))?;
        Some((function, arguments.into_iter().zip(self.parameters[&function].iter().copied()).collect()))
    }

    /// Whether a variable may hold bulk. What a known function holds is for [`laden`](super::laden) to say.
    pub fn is_bulky(&self, variable: Variable) -> bool {
        !self.used_as_flat.contains(&variable)
            && !self.is_known_function(variable)
            && self.flow.held_by(&[variable]).may_be_bulky()
    }

    pub fn is_known_function(&self, variable: Variable) -> bool {
        self.parameters.contains_key(&variable)
    }

    pub fn is_flat(&self, expr: Expr) -> bool {
        let mut is_flat = true;
        expr.for_each_result(|result| {
            is_flat &= match result.kind {
                Kind::Variable(variable) => !self.is_known_function(variable) && !self.is_bulky(variable),
                Kind::Apply(..) => !self.flow.result_of(result).may_be_bulky(),
                Kind::Primitive(operator, _) => !operator.builds_in_bulk(),
                Kind::Constant(_) | Kind::Construct(_, []) => true,
                _ => false,
            }
        });
        is_flat
    }
}
