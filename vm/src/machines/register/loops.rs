//! What each loop of a procedure does with the slots. Native code starts it with the right ones in registers, and
//! [hoisting](super::hoisting) looks for those that stay the same.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use kvm_bytecode::Code;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::ir::{Effects, Label, Step};
use super::slot_set::SlotSet;

/// A longer loop is not looked at.
const MAX_STEPS: usize = 300;

/// The ways out of the loop do not count. Hoisting is safe only if `written` has every slot that a turn changes. The cold paths add none, as
/// each writes only the result of the step that leads to it, and slots that are dead when it comes back.
pub struct Loop {
    /// The index of its label, and those of the steps that a turn may take.
    pub start: usize,
    pub turn: BTreeSet<usize>,
    #[cfg_attr(not(native_code), expect(dead_code, reason = "only native code has registers"))]
    pub read: SlotSet,
    pub written: SlotSet,
}

/// Each loop without calls, by the label that it starts at. A call leaves no slot in a register anyway.
pub fn find(hot: &[(Step, Code)]) -> FxHashMap<Label, Loop> {
    let (mut places, mut ends) = (FxHashMap::default(), FxHashMap::default());
    for (index, (step, _)) in hot.iter().enumerate() {
        match *step {
            Step::Label(label) => _ = places.insert(label, index),
            Step::Jump { label, may_loop: true, .. } if places.contains_key(&label) => {
                _ = ends.insert(label, index)
            }
            _ => {}
        }
    }
    let survey = |(label, end): (Label, usize)| {
        let start = places[&label];
        let turn = turn(hot, &places, start..=end)?;
        let (mut read, mut written, mut effects) =
            (SlotSet::default(), SlotSet::default(), Effects::default());
        for step in turn.iter().map(|&index| &hot[index].0) {
            if matches!(step, Step::Call { .. } | Step::Apply { .. }) {
                return None;
            }
            step.effects(&mut effects);
            for &(to, from) in step.moves().iter().filter(|(to, from)| to != from) {
                effects.reads.push(from);
                effects.writes.push(to);
            }
            read = effects.reads.iter().fold(read, |all, &slot| all.with(slot, true));
            written = effects.writes.iter().fold(written, |all, &slot| all.with(slot, true));
        }
        Some((label, Loop { start, turn, read, written }))
    };
    ends.into_iter().filter_map(survey).collect()
}

/// The steps in the range that its first one leads to, and that lead to a jump back into it.
fn turn(
    hot: &[(Step, Code)],
    places: &FxHashMap<Label, usize>,
    range: RangeInclusive<usize>,
) -> Option<BTreeSet<usize>> {
    let (mut pending, mut reached, mut effects) =
        (BTreeSet::from([*range.start()]), Vec::new(), Effects::default());
    while let Some(index) = pending.pop_first() {
        hot[index].0.effects(&mut effects);
        let branches = effects.branches.iter().filter_map(|label| places.get(label).copied());
        let next = (!effects.is_last).then_some(index + 1);
        let successors: SmallVec<[usize; 2]> = branches.chain(next).filter(|it| range.contains(it)).collect();
        pending.extend(successors.iter().filter(|&&it| it > index));
        reached.push((index, successors));
        if reached.len() > MAX_STEPS {
            return None;
        }
    }
    let mut turn = BTreeSet::new();
    for (index, successors) in reached.into_iter().rev() {
        if successors.iter().any(|it| *it <= index || turn.contains(it)) {
            turn.insert(index);
        }
    }
    Some(turn)
}
