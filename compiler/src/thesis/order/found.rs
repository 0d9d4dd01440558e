//! What the analysis finds of one expression in one context.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::OrderContext;
use super::lattice::{Event, Lattice};
use crate::core::Variable;

/// ℛ of an expression, and 𝒯 of each of its free variables.
#[derive(Clone, PartialEq)]
pub struct Found<L> {
    pub order: L,
    pub contexts: BTreeMap<Variable, OrderContext<L>>,
}

impl<L: Lattice> Found<L> {
    pub fn closed(order: L) -> Self {
        Found { order, contexts: BTreeMap::new() }
    }

    /// One or the other.
    pub fn join(&mut self, other: &Self) {
        self.order = self.order.join(&other.order);
        for (&variable, context) in &other.contexts {
            self.contexts.entry(variable).or_insert_with(OrderContext::bottom).join(context);
        }
    }

    pub fn take_context(&mut self, variable: Variable) -> OrderContext<L> {
        self.contexts.remove(&variable).unwrap_or_else(OrderContext::bottom)
    }

    /// Ends the scope of variables whose evaluation is accounted for elsewhere.
    pub fn forget(&mut self, variables: &[Variable]) {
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
