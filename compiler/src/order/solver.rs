//! The analysis functions ℛ and 𝒯 (section 6.3.4 of the thesis), and the least ζ for the contexts that arise.
//!
//! A definition without parameters is analysed as an argument, and a function's free variables as further
//! arguments. What a closure or an unknown function gets may be evaluated in any order and any context.

use std::collections::BTreeMap;

use kvm_bytecode::{Primitive, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

use super::context::Context;
use super::lattice::{Budgeted, Event, Lattice};
use super::types::{Type, Types};
use crate::analysis::Budget;
use crate::core::{Case, Expr, Kind, Pattern, Variable};

/// ℛ of an expression, and 𝒯 of each of its free variables.
#[derive(Clone, PartialEq)]
pub struct Found<L> {
    pub order: L,
    pub contexts: BTreeMap<Variable, Context<L>>,
}

impl<L: Lattice> Found<L> {
    fn closed(order: L) -> Self {
        Found { order, contexts: BTreeMap::new() }
    }

    /// One or the other.
    fn join(&mut self, other: &Self) {
        self.order = self.order.join(&other.order);
        for (&variable, context) in &other.contexts {
            self.contexts.entry(variable).or_insert_with(Context::bottom).join(context);
        }
    }

    fn take_context(&mut self, variable: Variable) -> Context<L> {
        self.contexts.remove(&variable).unwrap_or_else(Context::bottom)
    }

    /// Ends the scope of variables whose evaluation is accounted for elsewhere.
    fn forget(&mut self, variables: &[Variable]) {
        let variables: FxHashSet<_> = variables.iter().copied().collect();
        self.contexts.retain(|variable, _| !variables.contains(variable));
        self.order = self.order.rename(&|event| {
            Some(event).filter(|it| !it.variable().is_some_and(|it| variables.contains(&it)))
        });
    }
}

/// The order with the variables as arguments, and other events as `rest` has them.
pub fn as_arguments<L: Lattice>(
    order: &L,
    variables: &[Variable],
    rest: impl Fn(Event) -> Option<Event>,
) -> L {
    let places: FxHashMap<_, _> = variables.iter().copied().zip(1..).collect();
    order.rename(&|event| {
        event.variable().and_then(|it| places.get(&it)).map(|&it| Event::Argument(it)).or(rest(event))
    })
}

/// A function, and the context of its result.
pub type Call<L> = (Variable, Context<L>);

/// What is known of a constructor application, in all its contexts.
pub struct Construction<L> {
    pub order: L,
    /// For each field, whether it and all its variables have base types, and it is not bulky.
    pub is_flat: Vec<bool>,
}

pub struct Solver<'s, 'a, L> {
    types: &'s Types<'a>,
    budget: Budget,
    /// ζ, with each function's own variables and occurrences still in it.
    pub bodies: FxHashMap<Call<L>, Found<L>>,
    /// The calls that this round has met.
    pub reached: FxHashSet<Call<L>>,
    /// By the number of the expression.
    pub constructions: FxHashMap<u32, Construction<L>>,
    has_changed: bool,
}

impl<'s, 'a, L: Lattice> Solver<'s, 'a, L> {
    /// Analyses the program in the printer's context, which may end after any piece of output.
    pub fn solve(types: &'s Types<'a>, cons: u32, body: Expr<'a>, mut budget: Budget) -> Budgeted<Self> {
        let printer = Context::uniform(
            types,
            types.of_expression(body),
            &mut budget,
            |(_, constructor), fields, budget| {
                budget.spend((fields as usize).pow(2))?;
                // A constructor's name is printed before its first field, but a bracket waits for the head.
                let printed = u32::from(constructor == cons)..=fields;
                Ok(printed.fold(L::bottom(), |order, count| order.join(&L::numbered(0..=count))))
            },
        )?;
        let mut solver = Solver {
            types,
            budget,
            bodies: FxHashMap::default(),
            reached: FxHashSet::default(),
            constructions: FxHashMap::default(),
            has_changed: true,
        };
        while std::mem::take(&mut solver.has_changed) {
            solver.reached.clear();
            solver.constructions.clear();
            solver.expression(body, &printer)?;
        }
        Ok(solver)
    }

    fn event(variable: Variable, at: Expr) -> Event {
        if L::BY_OCCURRENCE { Event::Occurrence(variable, at.id) } else { Event::Variable(variable) }
    }

    fn any_context(&mut self, of: Type) -> Budgeted<Context<L>> {
        Context::uniform(self.types, of, &mut self.budget, |_, fields, budget| {
            Ok(L::top(&(1..=fields).map(Event::Argument).collect::<Vec<_>>(), budget)?.deferred())
        })
    }

    /// The combination of a found order with parts for its arguments.
    fn apply(&mut self, mut found: Found<L>, parts: Vec<Found<L>>) -> Budgeted<Found<L>> {
        let mut orders = Vec::new();
        for part in parts {
            orders.push(part.order);
            for (variable, context) in part.contexts {
                self.budget.spend(context.size())?;
                found
                    .contexts
                    .entry(variable)
                    .or_insert_with(Context::bottom)
                    .share(&context, &mut self.budget)?;
            }
        }
        Ok(Found { order: found.order.apply(&orders, &mut self.budget)?, ..found })
    }

    fn sequence(&mut self, parts: Vec<Found<L>>) -> Budgeted<Found<L>> {
        self.apply(Found::closed(L::numbered((1..=parts.len() as u32).chain([0]))), parts)
    }

    /// The safe answer, for an expression with these variables.
    fn anything(&mut self, variables: Vec<Variable>, at: Expr) -> Budgeted<Found<L>> {
        let mut contexts = BTreeMap::new();
        for variable in variables {
            contexts.insert(variable, self.any_context(self.types.of_variable(variable))?);
        }
        let events: Vec<_> = contexts.keys().map(|&variable| Self::event(variable, at)).collect();
        Ok(Found { order: L::top(&events, &mut self.budget)?, contexts })
    }

    fn in_any_context(&mut self, expr: Expr<'a>) -> Budgeted<Found<L>> {
        let context = self.any_context(self.types.of_expression(expr))?;
        self.expression(expr, &context)
    }

    /// The variables of parts that go where the analysis cannot follow them.
    fn escaping(&mut self, parts: &[Expr<'a>]) -> Budgeted<Vec<Variable>> {
        let mut variables = Vec::new();
        for part in parts {
            variables.extend(self.in_any_context(part)?.contexts.into_keys());
        }
        Ok(variables)
    }

    fn closure(&mut self, mut body: Found<L>, parameters: &[Variable], at: Expr) -> Budgeted<Found<L>> {
        body.forget(parameters);
        let found = self.anything(body.contexts.into_keys().collect(), at)?;
        Ok(Found { order: found.order.deferred(), ..found })
    }

    fn expression(&mut self, expr: Expr<'a>, context: &Context<L>) -> Budgeted<Found<L>> {
        let (types, atomic) = (self.types, Context::bottom());
        let found = deeper(|| match expr.kind {
            Kind::Variable(function) if let Some((parameters, _)) = types.functions.get(function) => {
                let result = self.any_context(types.of_variable(function))?;
                let body = self.body((function, result))?;
                self.closure(body, parameters, expr)
            }
            Kind::Variable(variable) => Ok(Found {
                order: L::path(&[Self::event(variable, expr), Event::Whole]),
                contexts: [(variable, context.clone())].into(),
            }),
            Kind::Lambda(parameter, body) => {
                let body = self.in_any_context(body)?;
                self.closure(body, &[parameter], expr)
            }
            Kind::Primitive(operator, operands) => {
                let operands = operands.iter().map(|it| self.evaluated_only(it)).collect::<Budgeted<_>>()?;
                let found = self.sequence(operands)?;
                Ok(if operator == Primitive::Fail { Found { order: L::bottom(), ..found } } else { found })
            }
            Kind::If(&[condition, consequent, alternative]) => {
                let mut branches = self.expression(consequent, context)?;
                branches.join(&self.expression(alternative, context)?);
                let condition = self.expression(condition, &atomic)?;
                self.sequence(vec![condition, branches])
            }
            Kind::Apply(..) => self.application(expr, context),
            Kind::Let(variable, value, body) if !value.is_lambda() => {
                let mut found = self.expression(body, context)?;
                let value = self.expression(value, &found.take_context(variable))?;
                self.apply(
                    Found { order: as_arguments(&found.order, &[variable], Some), ..found },
                    vec![value],
                )
            }
            Kind::Let(_, _, body) => self.expression(body, context),
            Kind::Letrec(bindings, body) => {
                let (variables, values): (Vec<_>, Vec<_>) =
                    bindings.iter().filter(|it| !it.1.is_lambda()).copied().unzip();
                let (mut found, captured) = (self.expression(body, context)?, self.escaping(&values)?);
                if !values.is_empty() {
                    let captured = Found {
                        contexts: captured.into_iter().map(|it| (it, atomic.clone())).collect(),
                        order: L::bottom(),
                    };
                    let cycle = self.closure(captured, &variables, expr)?;
                    found.forget(&variables);
                    found = self.sequence(vec![cycle, found])?;
                }
                Ok(found)
            }
            Kind::Construct(constructor, fields) => self.construction(expr, constructor.0, fields, context),
            Kind::Case(case) => self.case(case, context),
            _ => Ok(Found::closed(L::numbered([0]))),
        })?;
        self.budget.spend(1 + found.contexts.values().map(Context::size).sum::<usize>())?;
        Ok(found)
    }

    /// An expression of which only the weak head normal form is demanded.
    fn evaluated_only(&mut self, expr: Expr<'a>) -> Budgeted<Found<L>> {
        let mut context = Context::bottom();
        for summand in self.types.summands(self.types.of_expression(expr)) {
            context.add(summand, &L::numbered([0]));
        }
        self.expression(expr, &context)
    }

    fn body(&mut self, call: Call<L>) -> Budgeted<Found<L>> {
        self.budget.spend(call.1.size())?;
        self.bodies.entry(call.clone()).or_insert_with(|| Found::closed(L::bottom()));
        if self.reached.insert(call.clone()) {
            let mut found = self.expression(self.types.functions[call.0].1, &call.1)?;
            found.join(&self.bodies[&call]);
            self.has_changed |= self.bodies.insert(call.clone(), found.clone()) != Some(found);
        }
        Ok(self.bodies[&call].clone())
    }

    fn application(&mut self, expr: Expr<'a>, context: &Context<L>) -> Budgeted<Found<L>> {
        let ((function, arguments), types) = (expr.spine(), self.types);
        let Some(callee) = types.callee(function, arguments.len()) else {
            let (function, passed) = (self.in_any_context(function)?, self.escaping(&arguments)?);
            let rest = self.anything(passed, expr)?;
            return self.sequence(vec![function, rest]);
        };
        let (mut found, parameters) = (self.body((callee, context.clone()))?, &types.functions[callee].0);
        let parts = arguments.into_iter().zip(parameters);
        let parts = parts
            .map(|(argument, &it)| self.expression(argument, &found.take_context(it)))
            .collect::<Budgeted<_>>()?;
        let order = as_arguments(&found.order, parameters, |free| Some(Self::event(free.variable()?, expr)));
        self.apply(Found { order, ..found }, parts)
    }

    fn construction(
        &mut self,
        expr: Expr,
        constructor: u32,
        fields: &[Expr<'a>],
        context: &Context<L>,
    ) -> Budgeted<Found<L>> {
        let (types, mut parts) = (self.types, Vec::new());
        let order = context.order((types.of_expression(expr), constructor));
        for field in fields {
            let inner = context.of_field(types, types.of_expression(field), &mut self.budget)?;
            parts.push(self.expression(field, &inner)?);
        }
        let is_flat = |(field, part): (&Expr, &Found<L>)| {
            let variables = part.contexts.keys().map(|&variable| types.of_variable(variable));
            let own = types.of_expression(field);
            !types.is_bulky(own) && variables.chain([own]).all(|it| types.is_base(it))
        };
        let is_flat = fields.iter().zip(&parts).map(is_flat).collect();
        let known = self.constructions.entry(expr.id).or_insert(Construction { order: L::bottom(), is_flat });
        known.order = known.order.join(&order);
        self.apply(Found::closed(order), parts)
    }

    fn case(&mut self, case: &Case<'a>, context: &Context<L>) -> Budgeted<Found<L>> {
        let root = self.types.of_variable(case.binder);
        let (mut branches, mut folded) = (Found::closed(L::bottom()), Context::bottom());
        for branch in case.branches {
            let mut found = self.expression(branch.body, context)?;
            let order = as_arguments(&found.order, branch.fields, |_| None).deferred();
            match branch.pattern {
                Pattern::Constructor(constructor) => folded.add((root, constructor.0), &order),
                _ => self.types.summands(root).for_each(|summand| folded.add(summand, &order)),
            }
            branch.fields.iter().for_each(|&field| folded.join(&found.take_context(field)));
            found.forget(branch.fields);
            branches.join(&found);
        }
        folded.share(&branches.take_context(case.binder), &mut self.budget)?;
        branches.forget(&[case.binder]);
        let examined = self.expression(case.examined, &folded)?;
        self.sequence(vec![examined, branches])
    }
}
