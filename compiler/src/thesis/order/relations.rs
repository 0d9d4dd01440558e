//! Evaluation order relations (section 6.7 of the thesis).
//!
//! They are kept by what comes before each event that may happen. So p → q (strongly precedes) is that p is
//! `surely` before q, and p ⇢ q (weakly precedes) is that q is not `maybe` before p. Both hold of a q that
//! never happens.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::lattice::{Budgeted, Event, Lattice, write_set};
use crate::core::Variable;
use crate::thesis::analysis::Budget;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Before {
    surely: BTreeSet<Event>,
    maybe: BTreeSet<Event>,
}

/// Without the weak relation it is far cheaper, and its events need not be occurrences. It then also keeps what happens
/// in an evaluation that fails or never ends, which has no ε.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Relations<const HAS_WEAK: bool>(BTreeMap<Event, Before>);

impl<const HAS_WEAK: bool> Relations<HAS_WEAK> {
    fn weakly(events: impl Iterator<Item = Event>) -> BTreeSet<Event> {
        if HAS_WEAK { events.collect() } else { BTreeSet::new() }
    }

    /// Adds another way for the event to happen.
    fn add(&mut self, event: Event, before: Before) {
        let known = self.0.entry(event).or_insert_with(|| before.clone());
        known.surely.retain(|it| before.surely.contains(it));
        known.maybe.extend(before.maybe);
    }
}

impl<const HAS_WEAK: bool> Lattice for Relations<HAS_WEAK> {
    const BY_OCCURRENCE: bool = HAS_WEAK;

    fn bottom() -> Self {
        Relations(BTreeMap::new())
    }

    fn path(events: &[Event]) -> Self {
        let before = |place: usize| {
            let earlier = || events[..place].iter().copied();
            (events[place], Before { surely: earlier().collect(), maybe: Self::weakly(earlier()) })
        };
        Relations((0..events.len()).map(before).collect())
    }

    fn top(events: &[Event], budget: &mut Budget) -> Budgeted<Self> {
        budget.spend(events.len().pow(2))?;
        let all = || events.iter().copied().chain([Event::Whole]);
        let before =
            |event| Before { maybe: Self::weakly(all().filter(|&it| it != event)), ..Before::default() };
        Ok(Relations(all().map(|event| (event, before(event))).collect()))
    }

    fn join(&self, other: &Self) -> Self {
        let mut joined = self.clone();
        other.0.iter().for_each(|(&event, before)| joined.add(event, before.clone()));
        joined
    }

    /// Definition 3. For the weak relation the parts must have no event in common.
    fn combine(&self, part: &dyn Fn(Event) -> Self, budget: &mut Budget) -> Budgeted<Self> {
        // For each event of the combiner, the events that it stands for, and those sure to precede its end.
        let mut parts = BTreeMap::new();
        for &event in self.0.keys() {
            parts.insert(
                event,
                if event == Event::Whole {
                    (Self::path(&[event]), [event].into(), false)
                } else {
                    let mut inner = part(event);
                    let end = inner.0.remove(&Event::Whole);
                    (inner, end.as_ref().map(|end| end.surely.clone()).unwrap_or_default(), end.is_none())
                },
            );
        }
        let size: usize = parts.values().map(|(inner, ..)| 1 + inner.0.len()).sum();
        budget.spend(if HAS_WEAK { size.pow(2) } else { size })?;
        let events_of =
            |outer: &Event| parts.get(outer).into_iter().flat_map(|(inner, ..)| inner.0.keys()).copied();
        let mut combined = Self::bottom();
        for (outer, around) in &self.0 {
            let sure_parts = || around.surely.iter().filter_map(|earlier| parts.get(earlier));
            if sure_parts().any(|&(.., never_ends)| never_ends) {
                continue;
            }
            let overtakers =
                || self.0.iter().filter(|(_, it)| it.maybe.contains(outer)).map(|(later, _)| later);
            for (&event, inner) in &parts[outer].0.0 {
                let mut before = inner.clone();
                before.surely.remove(&Event::Whole);
                // What comes after the part's own end may be overtaken by anything after the part.
                if before.maybe.remove(&Event::Whole) {
                    before.maybe.extend(overtakers().flat_map(events_of));
                }
                before.surely.extend(sure_parts().flat_map(|(_, strict, _)| strict));
                before.maybe.extend(around.maybe.iter().flat_map(events_of));
                budget.spend(2 + before.surely.len())?;
                combined.add(event, before);
            }
        }
        Ok(if !HAS_WEAK || combined.0.contains_key(&Event::Whole) { combined } else { Relations::bottom() })
    }

    /// Definition 4.
    fn rename(&self, image: &dyn Fn(Event) -> Option<Event>) -> Self {
        let image = |&event: &Event| if event == Event::Whole { Some(event) } else { image(event) };
        let surely =
            |event: Event| self.0.get(&event).into_iter().flat_map(|before| &before.surely).filter_map(image);
        let mut renamed = Self::bottom();
        for (event, before) in &self.0 {
            // An event that is sure to follow one of its own name is never the first.
            let Some(name) = image(event).filter(|&name| surely(*event).all(|it| it != name)) else {
                continue;
            };
            let may_overtake = |earlier: &&Event| surely(**earlier).all(|it| it != name);
            let maybe = before.maybe.iter().filter(may_overtake).filter_map(image).filter(|&it| it != name);
            renamed.add(name, Before { surely: surely(*event).collect(), maybe: maybe.collect() });
        }
        renamed
    }

    fn deferred(&self) -> Self {
        let mut deferred = self.clone();
        deferred.0.extend((!HAS_WEAK).then(|| (Event::Whole, Before::default())));
        for (&event, before) in &mut deferred.0 {
            if event == Event::Whole {
                *before = Before::default();
            } else {
                before.surely.insert(Event::Whole);
                before.maybe.extend(HAS_WEAK.then_some(Event::Whole));
            }
        }
        deferred
    }

    fn for_each_occurrence(&self, visit: &mut dyn FnMut(Variable, u32, bool)) {
        for (&event, before) in &self.0 {
            if let Event::Occurrence(variable, id) = event {
                visit(variable, id, before.surely.contains(&Event::Variable(variable)));
            }
        }
    }
}

/// Shows the relations between the events that may happen, and those events if they are in none.
impl<const HAS_WEAK: bool> fmt::Display for Relations<HAS_WEAK> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arrow = |p: &Event, q: &Event| match self.0[q].surely.contains(p) {
            true => Some(format!("{p}→{q}")),
            false => (p != q && !self.0[p].maybe.contains(q)).then(|| format!("{p}⇢{q}")),
        };
        let shown = self.0.keys().flat_map(|p| {
            let is_alone = self.0.keys().all(|q| arrow(p, q).or(arrow(q, p)).is_none());
            self.0.keys().filter_map(move |q| arrow(p, q)).chain(is_alone.then(|| p.to_string()))
        });
        write_set(f, shown)
    }
}
