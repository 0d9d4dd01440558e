//! Strictness sets (section 6.8 of the thesis): the events that are on every path.

use std::fmt;

use super::lattice::{Budgeted, Event, Lattice, write_set};
use super::sorted::SortedSet;
use crate::thesis::analysis::Budget;

/// None is the set of all events, which describes what never ends.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Strictness(Option<SortedSet<Event>>);

impl Strictness {
    /// Whether some evaluation ends, and the event happens in each that does.
    pub fn needs(&self, event: Event) -> bool {
        self.0.as_ref().is_some_and(|needed| needed.contains(event))
    }
}

impl Lattice for Strictness {
    const BY_OCCURRENCE: bool = false;

    fn bottom() -> Self {
        Strictness(None)
    }

    fn path(events: &[Event]) -> Self {
        Strictness(Some(SortedSet::of(events.iter().copied().filter(|&event| event != Event::Whole))))
    }

    fn top(_: &[Event], _: &mut Budget) -> Budgeted<Self> {
        Ok(Strictness::path(&[]))
    }

    fn join(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Some(first), Some(second)) => {
                Strictness(Some(SortedSet::of(first.keys().filter(|&it| second.contains(it)))))
            }
            (first, second) => Strictness(first.as_ref().or(second.as_ref()).cloned()),
        }
    }

    /// Definition 6.
    fn combine(&self, part: &dyn Fn(Event) -> Self, budget: &mut Budget) -> Budgeted<Self> {
        let needed = self.0.as_ref().and_then(|outer| {
            let mut needed = SortedSet::default();
            for event in outer.keys() {
                needed.add_all(part(event).0?.keys());
            }
            Some(needed)
        });
        budget.spend(1 + needed.as_ref().map_or(0, SortedSet::len))?;
        Ok(Strictness(needed))
    }

    fn rename(&self, image: &dyn Fn(Event) -> Option<Event>) -> Self {
        Strictness(self.0.as_ref().map(|needed| SortedSet::of(needed.keys().filter_map(image))))
    }

    fn deferred(&self) -> Self {
        self.clone()
    }
}

impl fmt::Display for Strictness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(needed) => write_set(f, needed.keys().map(|event| event.to_string())),
            None => f.write_str("⊥"),
        }
    }
}
