//! Chooses what a typed version assumes at each label. It walks the usual ways through the procedure as if to write them.
//!
//! A label assumes what all the ways to it know. The start of a loop assumes what the ways *back* to it know, and the way in must test
//! that. So the walk is repeated, with what the last one has found. A loop at the very start of a function also assumes the small
//! parameters that the entry has just tested, as those tests would otherwise be wasted.

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Fact, Facts};
use super::{Version, Writer};
use crate::machines::register::ir::{Label, Slot, Step};

/// Each walk takes a fact once more around a loop. Two or three mostly find all.
const MAX_WALKS: usize = 4;

/// What one walk has found.
#[derive(Default)]
pub struct Arrivals {
    forward: FxHashMap<Label, Facts>,
    backward: FxHashMap<Label, Facts>,
    /// The slots that a way back gives a new value.
    changed: FxHashSet<(Label, Slot)>,
    /// Whether it takes for granted that a guess at a thunk's value works out.
    is_hopeful: bool,
}

impl Writer<'_> {
    pub(super) fn choose_assumptions(&mut self, version: Version) {
        let loops =
            self.source.steps.iter().any(|(step, _)| matches!(step, Step::Jump { may_loop: true, .. }));
        let mut last = Arrivals::default();
        for walk in 0..MAX_WALKS {
            self.arrivals = Some(Arrivals { is_hopeful: loops && walk == 0, ..Arrivals::default() });
            self.walk(version, &last);
            let found = self.arrivals.take().unwrap_or_default();
            if !found.is_hopeful && found.backward == last.backward {
                break;
            }
            last = found;
        }
    }

    fn walk(&mut self, version: Version, last: &Arrivals) {
        (self.version, self.facts) = (version, self.facts_at_entry());
        self.block(0);
        for (index, (step, _)) in self.source.steps[..self.first_cold].iter().enumerate() {
            let Step::Label(label) = *step else { continue };
            let forward = self.arrivals.as_mut().and_then(|it| it.forward.remove(&label));
            let assumed = match (forward, last.backward.get(&label)) {
                (None, None) => continue,
                (Some(forward), None) => forward,
                (forward, Some(backward)) => {
                    let (mut assumed, forward) = (Facts::default(), forward.unwrap_or_default());
                    let is_kept = |&(slot, _): &(Slot, Fact)| {
                        let is_tested_at_entry = index == 0 && self.plan.small_parameters.contains(&slot);
                        !last.changed.contains(&(label, slot))
                            || is_tested_at_entry && backward.get(slot).is_none()
                    };
                    // The plain version must be able to test for it, and it cannot for a constant.
                    backward
                        .iter()
                        .chain(forward.iter().filter(is_kept))
                        .for_each(|(slot, fact)| assumed.set(slot, Some(fact.widened())));
                    assumed
                }
            };
            self.facts = assumed.clone();
            self.assumed.insert((version, label), assumed);
            self.block(index + 1);
        }
    }

    /// Notes a way to a label, on which this is known.
    pub(super) fn arrive(&mut self, label: Label, moves: &[(Slot, Slot)], facts: &Facts) {
        let (Some(arrivals), Some(live)) = (&mut self.arrivals, self.liveness.at_label.get(&label)) else {
            return;
        };
        let mut facts = facts.after(moves);
        facts.retain(|slot| live.contains(slot));
        // A label is at the present index when the step before goes on to it.
        let arrived = if self.places[&label] >= self.index {
            &mut arrivals.forward
        } else {
            arrivals.changed.extend(moves.iter().filter(|(to, from)| to != from).map(|&(to, _)| (label, to)));
            &mut arrivals.backward
        };
        arrived.entry(label).and_modify(|known| known.join(&facts)).or_insert(facts);
    }

    /// Notes that an operand of the present step is not known, and so may be a thunk. If the step only tries to save another thunk,
    /// it is a usual way for that to be made after all.
    pub(super) fn may_fail_often(&mut self, otherwise: Label) {
        let path =
            self.source.cold_paths.get(&otherwise).map_or(&[][..], |path| &self.source.steps[path.clone()]);
        if self.arrivals.as_ref().is_some_and(|it| !it.is_hopeful)
            && let [_, (Step::Allocate { to, .. }, _), (Step::Jump { label, .. }, _)] = *path
        {
            let mut facts = self.facts.clone();
            facts.set(to, None);
            self.arrive(label, &[], &facts);
        }
    }
}
