//! The events that may happen, and those that may be asked for again.
//!
//! A path of the thesis keeps only the first of the uses of an argument, which does not tell whether a caller's
//! thunk is used later. This lattice keeps just that. It describes evaluations that never end as well.

use std::fmt;

use super::lattice::{Budgeted, Event, Lattice, write_set};
use super::sorted::SortedMap;
use crate::thesis::analysis::Budget;

/// Each event that may happen, with whether it may be repeated.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Repeats(SortedMap<Event, bool, 4>);

impl Repeats {
    /// All of the events, one after the other.
    fn sum(events: impl IntoIterator<Item = (Event, bool)>) -> Self {
        let mut sum = Repeats::default();
        events.into_iter().for_each(|(event, is_repeated)| sum.add(event, is_repeated));
        sum
    }

    /// Lets one more event happen after the others.
    fn add(&mut self, event: Event, is_repeated: bool) {
        if event != Event::Whole {
            self.0.merge(event, is_repeated, |known, _| *known = true);
        }
    }
}

impl Lattice for Repeats {
    const BY_OCCURRENCE: bool = false;

    fn bottom() -> Self {
        Repeats::default()
    }

    fn path(events: &[Event]) -> Self {
        Repeats::sum(events.iter().map(|&event| (event, false)))
    }

    fn top(events: &[Event], _: &mut Budget) -> Budgeted<Self> {
        Ok(Repeats::sum(events.iter().map(|&event| (event, true))))
    }

    fn join(&self, other: &Self) -> Self {
        let mut joined = self.clone();
        other
            .0
            .iter()
            .for_each(|(event, &is_repeated)| joined.0.merge(event, is_repeated, |known, it| *known |= it));
        joined
    }

    /// An argument that is asked for again has been updated, so what it uses is not used again.
    fn combine(&self, part: &dyn Fn(Event) -> Self, budget: &mut Budget) -> Budgeted<Self> {
        let (mut sum, mut work) = (Repeats::default(), 1);
        for (outer, &is_repeated) in self.0.iter() {
            let repeats_part = is_repeated && !matches!(outer, Event::Argument(_));
            let part = part(outer);
            work += part.0.len();
            part.0.iter().for_each(|(event, &again)| sum.add(event, again || repeats_part));
        }
        budget.spend(work)?;
        Ok(sum)
    }

    fn rename(&self, image: &dyn Fn(Event) -> Option<Event>) -> Self {
        Repeats::sum(self.0.iter().filter_map(|(event, &is_repeated)| Some((image(event)?, is_repeated))))
    }

    fn deferred(&self) -> Self {
        self.clone()
    }

    fn repeats(&self, event: Event) -> bool {
        self.0.get(event) == Some(&true)
    }
}

impl fmt::Display for Repeats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_set(f, self.0.iter().map(|(event, &again)| format!("{event}{}", if again { "+" } else { "" })))
    }
}
