//! What the solver finds out about the places of a program, in all their contexts.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lattice::{Event, Lattice};
use super::types::Type;
use crate::core::Variable;

/// Variables, each with the number of an expression in which it stands.
pub type OccurrenceSet = FxHashSet<(Variable, u32)>;

/// The event of a [`Suspension`] in its order.
pub const SUSPENSION: Event = Event::Argument(1);

/// A field, a definition without parameters, or an argument of a known function.
pub struct Suspension<L> {
    /// When it is demanded.
    pub order: L,
    pub of: Type,
    /// The types of its variables.
    pub holds: Vec<Type>,
}

pub struct Notes<L> {
    /// By the number of the expression.
    pub suspensions: FxHashMap<u32, Suspension<L>>,
    /// For an occurrence, whether its variable is sure to be evaluated before it.
    pub is_evaluated: FxHashMap<(Variable, u32), bool>,
}

impl<L> Default for Notes<L> {
    fn default() -> Self {
        Notes { suspensions: FxHashMap::default(), is_evaluated: FxHashMap::default() }
    }
}

impl<L: Lattice> Notes<L> {
    pub fn add_suspension(&mut self, id: u32, found: Suspension<L>) {
        if let Some(known) = self.suspensions.get_mut(&id) {
            known.order = known.order.join(&found.order);
        } else {
            self.suspensions.insert(id, found);
        }
    }

    /// Notes the occurrences whose events are about to be dropped from an order.
    pub fn add_scope(&mut self, order: &L, is_dropped: impl Fn(Variable) -> bool) {
        order.for_each_occurrence(&mut |variable, id, is_evaluated| {
            if is_dropped(variable) {
                self.add_occurrence((variable, id), is_evaluated);
            }
        });
    }

    fn add_occurrence(&mut self, occurrence: (Variable, u32), is_evaluated: bool) {
        *self.is_evaluated.entry(occurrence).or_insert(true) &= is_evaluated;
    }

    pub fn add(&mut self, other: Self) {
        other.suspensions.into_iter().for_each(|(id, found)| self.add_suspension(id, found));
        other
            .is_evaluated
            .into_iter()
            .for_each(|(occurrence, verdict)| self.add_occurrence(occurrence, verdict));
    }
}
