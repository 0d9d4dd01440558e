//! The analysis functions ℛ and 𝒯 (section 6.3.4 of the thesis).
//!
//! A definition without parameters is analysed as an argument, and a function's free variables as further
//! arguments. What a closure or an unknown function gets may be evaluated in any order and any context.

use kvm_bytecode::{Primitive, deeper};
use rustc_hash::FxHashSet;

use super::context::OrderContext;
use super::found::{Found, as_arguments};
use super::lattice::{Budgeted, Event, Lattice};
use super::notes::{SUSPENSION, Suspension};
use super::solver::Solver;
use super::sorted::SortedMap;
use super::types::Cell;
use crate::core::{Case, Expr, Few, Kind, Pattern, Variable};

impl<'a, L: Lattice> Solver<'_, 'a, L> {
    fn event(variable: Variable, at: Expr) -> Event {
        if L::BY_OCCURRENCE { Event::Occurrence(variable, at.id) } else { Event::Variable(variable) }
    }

    /// The combination of a found order with parts for its arguments.
    fn apply(
        &mut self,
        mut found: Found<L>,
        parts: impl IntoIterator<Item = Found<L>>,
    ) -> Budgeted<Found<L>> {
        let mut orders = Few::new();
        for part in parts {
            orders.push(part.order);
            for (variable, context) in part.contexts {
                self.budget.spend(context.size())?;
                found
                    .contexts
                    .get_or_insert_with(variable, OrderContext::bottom)
                    .share(context, &mut self.budget)?;
            }
        }
        Ok(Found { order: found.order.apply(&orders, &mut self.budget)?, ..found })
    }

    /// The same, for arguments that are suspended, each with its context.
    fn suspend(
        &mut self,
        found: Found<L>,
        arguments: Vec<(Expr<'a>, OrderContext<L>)>,
    ) -> Budgeted<Found<L>> {
        let (types, mut parts) = (self.types, Vec::new());
        for ((argument, context), event) in arguments.into_iter().zip((1..).map(Event::Argument)) {
            let part = self.expression(argument, &context)?;
            if argument.needs_thunk() {
                let suspension = Suspension {
                    order: found.order.rename(&|it| (it == event).then_some(SUSPENSION)),
                    of: types.of_expression(argument),
                    holds: part.contexts.keys().map(|variable| types.of_variable(variable)).collect(),
                };
                self.visit.notes.add_suspension(argument.id, suspension);
            }
            parts.push(part);
        }
        self.apply(found, parts)
    }

    fn sequence(
        &mut self,
        parts: impl IntoIterator<Item = Found<L>, IntoIter: ExactSizeIterator>,
    ) -> Budgeted<Found<L>> {
        let parts = parts.into_iter();
        self.apply(Found::closed(L::numbered((1..=parts.len() as u32).chain([0]))), parts)
    }

    /// The safe answer, for an expression with these variables.
    fn anything(&mut self, variables: Few<Variable>, at: Expr) -> Budgeted<Found<L>> {
        let mut contexts = SortedMap::default();
        for variable in variables {
            contexts.insert(
                variable,
                OrderContext::any(self.types, self.types.of_variable(variable), &mut self.budget)?,
            );
        }
        let events: Few<_> = contexts.keys().map(|variable| Self::event(variable, at)).collect();
        Ok(Found { order: L::top(&events, &mut self.budget)?, contexts })
    }

    fn in_any_context(&mut self, expr: Expr<'a>) -> Budgeted<Found<L>> {
        let context = OrderContext::any(self.types, self.types.of_expression(expr), &mut self.budget)?;
        let found = self.expression(expr, &context)?;
        self.visit.notes.add_scope(&found.order, |_| true);
        Ok(found)
    }

    /// The variables of parts that go where the analysis cannot follow them.
    fn escaping(&mut self, parts: &[Expr<'a>]) -> Budgeted<Few<Variable>> {
        let mut variables = Few::new();
        for part in parts {
            variables.extend(self.in_any_context(part)?.contexts.keys());
        }
        Ok(variables)
    }

    fn closure(&mut self, mut body: Found<L>, parameters: &[Variable], at: Expr) -> Budgeted<Found<L>> {
        body.forget(parameters);
        let found = self.anything(body.contexts.keys().collect(), at)?;
        Ok(Found { order: found.order.deferred(), ..found })
    }

    pub fn expression(&mut self, expr: Expr<'a>, context: &OrderContext<L>) -> Budgeted<Found<L>> {
        let (types, atomic) = (self.types, OrderContext::bottom());
        let found = deeper(|| match expr.kind {
            Kind::Variable(function) if let Some((parameters, _)) = types.functions.get(&function) => {
                let result = OrderContext::any(self.types, types.of_variable(function), &mut self.budget)?;
                let body = self.body((function, result))?;
                self.closure(body, parameters, expr)
            }
            Kind::Variable(_) if let Some(cell) = types.matched.get(&expr.id) => {
                self.matched(expr, cell, context)
            }
            Kind::Once(inner) => self.expression(inner, context),
            Kind::Variable(variable) => Ok(Found {
                order: match self.watched.contains(&(variable, expr.id)) {
                    true => L::path(&[
                        Event::Occurrence(variable, expr.id),
                        Event::Variable(variable),
                        Event::Whole,
                    ]),
                    false => L::path(&[Self::event(variable, expr), Event::Whole]),
                },
                contexts: SortedMap::single(variable, context.clone()),
            }),
            Kind::Lambda(parameter, body) => {
                let body = self.in_any_context(body)?;
                self.closure(body, &[parameter], expr)
            }
            Kind::Primitive(Primitive::Store, operands) => {
                let stored = self.escaping(operands)?;
                self.anything(stored, expr)
            }
            Kind::Primitive(operator, operands) => {
                let failure = (operator == Primitive::Fail).then(|| Ok(Found::closed(L::bottom())));
                let parts = operands
                    .iter()
                    .map(|it| self.evaluated_only(it))
                    .chain(failure)
                    .collect::<Budgeted<Vec<_>>>()?;
                self.sequence(parts)
            }
            Kind::If(&[condition, consequent, alternative]) => {
                let mut branches = self.expression(consequent, context)?;
                branches.join(&self.expression(alternative, context)?);
                let condition = self.expression(condition, &atomic)?;
                self.sequence([condition, branches])
            }
            Kind::Apply(..) => self.application(expr, context),
            Kind::Let(variable, value, body) if !value.is_lambda() => {
                let mut found = self.expression(body, context)?;
                self.visit.notes.add_scope(&found.order, |it| it == variable);
                let value = vec![(value, found.take_context(variable))];
                self.suspend(Found { order: as_arguments(&found.order, &[variable], Some), ..found }, value)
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
                    found = self.sequence([cycle, found])?;
                }
                Ok(found)
            }
            Kind::Construct(constructor, fields) => self.construction(expr, constructor.0, fields, context),
            Kind::Case(case) => self.case(case, context),
            _ => Ok(Found::closed(L::numbered([0]))),
        })?;
        self.budget.spend(1 + found.contexts.iter().map(|(_, context)| context.size()).sum::<usize>())?;
        Ok(found)
    }

    /// An expression of which only the weak head normal form is demanded.
    fn evaluated_only(&mut self, expr: Expr<'a>) -> Budgeted<Found<L>> {
        let mut context = OrderContext::bottom();
        for summand in self.types.summands(self.types.of_expression(expr)) {
            context.add(summand, &L::numbered([0]));
        }
        self.expression(expr, &context)
    }

    fn application(&mut self, expr: Expr<'a>, context: &OrderContext<L>) -> Budgeted<Found<L>> {
        let ((function, arguments), types) = (expr.spine(), self.types);
        let Some(callee) = types.callee(function, arguments.len()) else {
            let (function, passed) = (self.in_any_context(function)?, self.escaping(&arguments)?);
            let rest = self.anything(passed, expr)?;
            return self.sequence([function, rest]);
        };
        let (mut found, parameters) = (self.body((callee, context.clone()))?, &types.functions[&callee].0);
        let contexts = parameters.iter().map(|&parameter| found.take_context(parameter));
        let arguments = arguments.into_iter().zip(contexts).collect();
        let order = as_arguments(&found.order, parameters, |free| Some(Self::event(free.variable()?, expr)));
        self.suspend(Found { order, ..found }, arguments)
    }

    fn construction(
        &mut self,
        expr: Expr,
        constructor: u32,
        fields: &[Expr<'a>],
        context: &OrderContext<L>,
    ) -> Budgeted<Found<L>> {
        let types = self.types;
        let with_context =
            |&field| Ok((field, context.of_field(types, types.of_expression(field), &mut self.budget)?));
        let fields = fields.iter().map(with_context).collect::<Budgeted<_>>()?;
        self.suspend(Found::closed(context.order((types.of_expression(expr), constructor))), fields)
    }

    /// What a `case` has examined is analysed as if it were built again from its fields. So to use a field in one
    /// branch of a conditional, and the whole in the other, is not to use that field twice.
    fn matched(
        &mut self,
        expr: Expr,
        Cell { constructor, fields }: &Cell,
        context: &OrderContext<L>,
    ) -> Budgeted<Found<L>> {
        let (types, mut contexts) = (self.types, SortedMap::default());
        for &(field, may_have_fields) in fields {
            let inner =
                may_have_fields.then(|| context.of_field(types, types.of_variable(field), &mut self.budget));
            contexts.insert(field, inner.transpose()?.unwrap_or_else(OrderContext::bottom));
        }
        let order = context.order((types.of_expression(expr), *constructor)).rename(&|event| match event {
            Event::Argument(number) => Some(Self::event(fields[number as usize - 1].0, expr)),
            _ => None,
        });
        Ok(Found { order, contexts })
    }

    fn case(&mut self, case: &Case<'a>, context: &OrderContext<L>) -> Budgeted<Found<L>> {
        let root = self.types.of_variable(case.binder);
        let (mut branches, mut folded) = (Found::closed(L::bottom()), OrderContext::bottom());
        let mut named = FxHashSet::default();
        for branch in case.branches {
            let mut found = self.expression(branch.body, context)?;
            self.visit.notes.add_scope(&found.order, |it| branch.fields.contains(&it));
            let mut order = as_arguments(&found.order, branch.fields, |_| None).deferred();
            if let Some(place) = branch.only {
                order = order.rename(&|_| Some(Event::Argument(place + 1)));
            }
            match branch.pattern {
                Pattern::Constructor(constructor) => {
                    named.insert(constructor.0);
                    folded.add((root, constructor.0), &order)
                }
                _ => {
                    let others = self.types.summands(root).filter(|&(_, it)| !named.contains(&it));
                    others.for_each(|summand| folded.add(summand, &order))
                }
            }
            branch.fields.iter().for_each(|&field| folded.join(&found.take_context(field)));
            found.forget(branch.fields);
            branches.join(&found);
        }
        folded.share(branches.take_context(case.binder), &mut self.budget)?;
        branches.forget(&[case.binder]);
        let examined = self.expression(case.examined, &folded)?;
        self.sequence([examined, branches])
    }
}
