//! What each loop of a procedure does with the slots, so that it can start with the right ones in registers.

use rustc_hash::FxHashMap;

use crate::machines::register::ir::{Effects, Label, Procedure, Step};
use crate::machines::register::slot_set::SlotSet;

/// A longer loop is not looked at.
const MAX_STEPS: usize = 300;

/// The ways out of the loop do not count. All of this is only advice.
pub struct Loop {
    pub read: SlotSet,
    pub written: SlotSet,
}

/// Each loop without calls, by the label that it starts at. A call leaves no slot in a register anyway.
pub fn find(procedure: &Procedure) -> FxHashMap<Label, Loop> {
    let first_cold =
        procedure.cold_paths.values().map(|path| path.start).min().unwrap_or(procedure.steps.len());
    let (mut places, mut ends) = (FxHashMap::default(), FxHashMap::default());
    for (index, (step, _)) in procedure.steps[..first_cold].iter().enumerate() {
        match *step {
            Step::Label(label) => _ = places.insert(label, index),
            Step::Jump { label, may_loop: true, .. } if places.contains_key(&label) => {
                _ = ends.insert(label, index)
            }
            _ => {}
        }
    }
    let survey = |(label, end): (Label, usize)| {
        let range = Some(places[&label]..end + 1).filter(|it| it.len() <= MAX_STEPS)?;
        let (mut found, mut effects) =
            (Loop { read: SlotSet::default(), written: SlotSet::default() }, Effects::default());
        // From the end, so that it is known of each step whether the loop can go on after it.
        let mut goes_on = false;
        for (step, _) in procedure.steps[range.clone()].iter().rev() {
            step.effects(&mut effects);
            let stays = effects.branches.iter().any(|it| places.get(it).is_some_and(|it| range.contains(it)));
            goes_on = stays || goes_on && !effects.is_last;
            if !goes_on {
                continue;
            } else if matches!(step, Step::Call { .. } | Step::Apply { .. }) {
                return None;
            }
            let moves = || step.moves().iter().filter(|(to, from)| to != from);
            found.read = (effects.reads.iter().copied().chain(moves().map(|it| it.1)))
                .fold(found.read, |all, it| all.with(it, true));
            found.written = (effects.writes.iter().copied().chain(moves().map(|it| it.0)))
                .fold(found.written, |all, it| all.with(it, true));
        }
        Some((label, found))
    };
    ends.into_iter().filter_map(survey).collect()
}
