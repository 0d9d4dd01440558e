//! Which slots are still needed at each step. The collector reads those and no others: a dead slot may
//! hold anything, and keeps nothing alive.

use rustc_hash::FxHashMap;

use super::ir::{Effects, Label, Procedure, Step};
use super::slot_set::SlotSet;

pub struct Liveness {
    /// The slots that are live before each step, and then after the last.
    pub before: Vec<SlotSet>,
    pub at_label: FxHashMap<Label, SlotSet>,
}

impl Liveness {
    pub fn of(procedure: &Procedure) -> Liveness {
        let mut liveness = Liveness {
            before: vec![SlotSet::default(); procedure.steps.len() + 1],
            at_label: FxHashMap::default(),
        };
        // Each pass takes the sets across one more backward jump, and loops do not nest deeply.
        while liveness.pass(procedure) {}
        liveness
    }

    /// Says whether any label's set has grown.
    fn pass(&mut self, procedure: &Procedure) -> bool {
        let (mut live, mut effects, mut has_grown) = (SlotSet::default(), Effects::default(), false);
        for (index, (step, _)) in procedure.steps.iter().enumerate().rev() {
            step.effects(&mut effects);
            if effects.is_last {
                live = SlotSet::default();
            }
            live = effects.writes.iter().fold(live, |live, &slot| live.with(slot, false));
            live = effects
                .branches
                .iter()
                .filter_map(|label| self.at_label.get(label))
                .fold(live, SlotSet::union);
            match step {
                Step::Jump { moves, .. } => {
                    effects
                        .reads
                        .extend(moves.iter().filter(|&&(to, _)| live.contains(to)).map(|&(_, from)| from));
                    live = moves.iter().fold(live, |live, &(to, _)| live.with(to, false));
                }
                Step::Label(label) => {
                    has_grown |= self.at_label.insert(*label, live.clone()).unwrap_or_default() != live
                }
                _ => {}
            }
            live = effects.reads.iter().fold(live, |live, &slot| live.with(slot, true));
            self.before[index] = live.clone();
        }
        has_grown
    }
}
