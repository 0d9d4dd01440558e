//! The solution as `kvm explain --order` shows it.

use std::collections::BTreeMap;

use kvm_bytecode::Position;

use super::context::OrderContext;
use super::found::as_arguments;
use super::lattice::{Budgeted, Event, Lattice};
use super::notes::OccurrenceSet;
use super::paths::Paths;
use super::relations::Relations;
use super::solver::{Entry, solve};
use super::strictness::Strictness;
use super::types::{Type, Types};
use crate::core::{Expr, ListConstructors, Program, Tables, Variable};
use crate::thesis::analysis::{self, Budget};

/// A way to describe orders. They are listed from the dearest to the cheapest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum OrderLattice {
    /// Section 6.6 of the thesis.
    OccurrencePaths,
    /// Section 6.3.
    VariablePaths,
    /// Section 6.7.
    Relations,
    /// Section 6.8.
    Strictness,
}

impl OrderLattice {
    /// All of them.
    pub const ALL: [OrderLattice; 4] =
        [Self::OccurrencePaths, Self::VariablePaths, Self::Relations, Self::Strictness];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        ["occurrence-paths", "variable-paths", "relations", "strictness"][self as usize]
    }
}

/// The result of the analysis.
pub struct Orders {
    /// The lattice that was asked for, or the first cheaper one that has kept within the budget.
    pub lattice: OrderLattice,
    /// Each function in each context that it is called in.
    pub calls: Vec<CallOrder>,
}

/// ζ f τ, in the thesis's notation.
pub struct CallOrder {
    /// The function's name.
    pub name: String,
    /// Where it is defined.
    pub position: Position,
    /// The order of the arguments.
    pub order: String,
    /// The context of each argument.
    pub arguments: Vec<String>,
    /// The context of the result.
    pub result: String,
    /// The occurrences of the parameters, if the lattice tells them apart.
    pub occurrences: Vec<OccurrenceStatus>,
    admits: Box<PathTest>,
}

type PathTest = dyn Fn(&[u32]) -> bool;

impl CallOrder {
    /// Whether the order allows a path of arguments, numbered from 1, with 0 for ε.
    pub fn admits(&self, path: &[u32]) -> bool {
        (self.admits)(path)
    }
}

/// The place of an occurrence in the table of section 6.5.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct OccurrenceStatus {
    /// Where it stands.
    pub position: Position,
    /// The parameter.
    pub name: String,
    /// Whether another occurrence in this call comes before it, if that is always so or never.
    pub is_evaluated: Option<bool>,
    /// Whether one may come after it.
    pub is_used_later: bool,
}

/// Analyses a program whose lists are constructors. It is nothing if even the cheapest lattice is too dear.
pub fn orders(program: &Program, lists: ListConstructors, asked: OrderLattice) -> Option<Orders> {
    let body = program.body;
    let reporter =
        Reporter { tables: &program.tables, types: Types::infer(lists, &program.inputs, body), body };
    OrderLattice::ALL.into_iter().filter(|&lattice| lattice >= asked).find_map(|lattice| {
        let calls = match lattice {
            OrderLattice::OccurrencePaths => reporter.calls::<Paths<true>>(),
            OrderLattice::VariablePaths => reporter.calls::<Paths<false>>(),
            OrderLattice::Relations => reporter.calls::<Relations<true>>(),
            OrderLattice::Strictness => reporter.calls::<Strictness>(),
        };
        Some(Orders { lattice, calls: calls.ok()? })
    })
}

struct Reporter<'r, 'a> {
    tables: &'r Tables<'a>,
    types: Types<'a>,
    body: Expr<'a>,
}

impl Reporter<'_, '_> {
    fn calls<L: Lattice>(&self) -> Budgeted<Vec<CallOrder>> {
        let budget = || Budget::for_size(self.tables.expression_count());
        let solution = solve::<L>(
            &self.types,
            analysis::Consumer::Printer,
            self.body,
            &OccurrenceSet::default(),
            budget(),
        )?;
        let (mut calls, mut budget) = (Vec::new(), budget());
        for Entry { call: (function, result), found, .. } in &solution.entries {
            let (parameters, body) = &self.types.functions[function];
            let (order, unused) = (as_arguments(&found.order, parameters, |_| None), OrderContext::bottom());
            let argument = |&it: &Variable| {
                self.context(found.contexts.get(it).unwrap_or(&unused), self.types.of_variable(it))
            };
            calls.push(CallOrder {
                name: self.tables.binders[*function].name.into(),
                position: self.tables.binders[*function].position,
                order: order.to_string(),
                arguments: parameters.iter().map(argument).collect(),
                result: self.context(result, self.types.of_variable(*function)),
                occurrences: if L::BY_OCCURRENCE {
                    self.occurrences(&found.order, parameters, body, &mut budget)?
                } else {
                    Vec::new()
                },
                admits: Box::new(move |path| order.admits(path)),
            });
        }
        calls.sort_by_cached_key(|call| (call.position, call.result.clone(), call.order.clone()));
        Ok(calls)
    }

    /// The order of each constructor with fields, outermost first, or `_` if there is none.
    fn context<L: Lattice>(&self, context: &OrderContext<L>, of: Type) -> String {
        let with_fields = self.types.reachable(of).into_iter().filter(|&it| self.types.fields(it).len() > 0);
        let name = |constructor: u32| {
            if constructor == self.types.lists.cons.0 {
                "Cons"
            } else {
                &*self.tables.constructors[constructor as usize].name
            }
        };
        let shown: Vec<_> = with_fields.map(|it| format!("{}:{}", name(it.1), context.order(it))).collect();
        if shown.is_empty() { "_".into() } else { format!("[{}]", shown.join(" ")) }
    }

    fn occurrences<L: Lattice>(
        &self,
        order: &L,
        parameters: &[Variable],
        body: Expr,
        budget: &mut Budget,
    ) -> Budgeted<Vec<OccurrenceStatus>> {
        // An occurrence may also be a closure or a call that has the variable free in it.
        let mut places = BTreeMap::new();
        body.for_each(|expr| _ = places.insert(expr.id, expr.position));
        let events = order.events();
        let mut statuses = Vec::new();
        for &this in &events {
            let Event::Occurrence(variable, id) = this else { continue };
            let Some(&position) = places.get(&id).filter(|_| parameters.contains(&variable)) else {
                continue;
            };
            budget.spend(events.len().pow(2))?;
            // The order of this occurrence, as 1, and the first of some others, as 2.
            let against = |is_other: &dyn Fn(Event) -> bool| {
                let number = |event| if event == this { Some(1) } else { is_other(event).then_some(2) };
                order.rename(&|event| number(event).map(Event::Argument)).deferred()
            };
            let is_sibling = |event: Event| event != this && event.variable() == Some(variable);
            let all = against(&is_sibling);
            let (may_lead, may_follow) =
                (all.admits(&[0, 1]) || all.admits(&[0, 1, 2]), all.admits(&[0, 2, 1]));
            let mut siblings = events.iter().copied().filter(|&event| is_sibling(event));
            statuses.push(OccurrenceStatus {
                position,
                name: self.tables.binders[variable].name.into(),
                is_evaluated: (may_lead != may_follow).then_some(may_follow),
                is_used_later: siblings.any(|other| against(&|event| event == other).admits(&[0, 1, 2])),
            });
        }
        statuses.sort();
        Ok(statuses)
    }
}
