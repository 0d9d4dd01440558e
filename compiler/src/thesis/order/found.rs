//! What the analysis finds of one expression in one context.

use super::context::OrderContext;
use super::lattice::{Event, Lattice};
use super::sorted::{SortedMap, SortedSet};
use crate::core::Variable;

/// ℛ of an expression, and 𝒯 of each of its free variables.
#[derive(Clone, PartialEq)]
pub struct Found<L> {
    pub order: L,
    pub contexts: SortedMap<Variable, OrderContext<L>>,
}

impl<L: Lattice> Found<L> {
    pub fn closed(order: L) -> Self {
        Found { order, contexts: SortedMap::default() }
    }

    /// One or the other.
    pub fn join(&mut self, other: &Self) {
        self.order = self.order.join(&other.order);
        for (variable, context) in other.contexts.iter() {
            self.contexts.get_or_insert_with(variable, OrderContext::bottom).join(context);
        }
    }

    pub fn take_context(&mut self, variable: Variable) -> OrderContext<L> {
        self.contexts.remove(variable).unwrap_or_else(OrderContext::bottom)
    }

    /// Ends the scope of variables whose evaluation is accounted for elsewhere.
    pub fn forget(&mut self, variables: &[Variable]) {
        if variables.is_empty() {
            return;
        }
        let variables = SortedSet::of(variables.iter().copied());
        self.contexts.retain(|variable| !variables.contains(variable));
        self.order = self.order.rename(&|event| {
            Some(event).filter(|it| !it.variable().is_some_and(|it| variables.contains(it)))
        });
    }
}

/// The order with the variables as arguments, and other events as `rest` has them.
pub fn as_arguments<L: Lattice>(
    order: &L,
    variables: &[Variable],
    rest: impl Fn(Event) -> Option<Event>,
) -> L {
    let places: SortedMap<_, _, 6> = variables.iter().copied().zip(1..).collect();
    order.rename(&|event| {
        event.variable().and_then(|it| places.get(it)).map(|&it| Event::Argument(it)).or(rest(event))
    })
}
