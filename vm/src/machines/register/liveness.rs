//! Which slots are still needed at each step. The collector reads those and no others: a dead slot may
//! hold anything, and keeps nothing alive.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::ir::{Effects, Label, Procedure, Step};
use super::slot_set::SlotSet;

pub struct Liveness {
    /// The slots that are live before each step, and then after the last.
    pub before: Vec<SlotSet>,
    pub at_label: FxHashMap<Label, SlotSet>,
    /// For each label that a loop goes back to, the set that this pass has assumed for it.
    assumed: FxHashMap<Label, SlotSet>,
}

impl Liveness {
    pub fn of(procedure: &Procedure) -> Liveness {
        let before = vec![SlotSet::default(); procedure.steps.len() + 1];
        let mut liveness = Liveness { before, at_label: FxHashMap::default(), assumed: FxHashMap::default() };
        let hot = procedure.first_cold();
        // Each pass takes the sets across one more backward jump, and loops do not nest deeply.
        loop {
            liveness.walk(procedure, 0..hot);
            let mut has_grown = false;
            for (label, assumed) in &mut liveness.assumed {
                has_grown |= std::mem::replace(assumed, liveness.at_label[label].clone()) != *assumed;
            }
            if !has_grown {
                return liveness;
            }
            liveness.at_label.clear();
        }
    }

    /// Goes backwards through steps that end in a jump. A cold path is walked where it branches off.
    fn walk(&mut self, procedure: &Procedure, steps: Range<usize>) {
        let (mut live, mut effects) = (SlotSet::default(), Effects::default());
        for index in steps.rev() {
            let step = &procedure.steps[index].0;
            step.effects(&mut effects);
            if effects.is_last {
                live = SlotSet::default();
            }
            live = effects.writes.iter().fold(live, |live, &slot| live.with(slot, false));
            for label in &effects.branches {
                if let Some(path) =
                    procedure.cold_paths.get(label).filter(|_| !self.at_label.contains_key(label))
                {
                    self.walk(procedure, path.clone());
                }
                live = live.union(
                    self.at_label.get(label).unwrap_or_else(|| self.assumed.entry(*label).or_default()),
                );
            }
            match step {
                Step::Jump { moves, .. } => {
                    effects
                        .reads
                        .extend(moves.iter().filter(|&&(to, _)| live.contains(to)).map(|&(_, from)| from));
                    live = moves.iter().fold(live, |live, &(to, _)| live.with(to, false));
                }
                Step::Label(label) => _ = self.at_label.insert(*label, live.clone()),
                _ => {}
            }
            live = effects.reads.iter().fold(live, |live, &slot| live.with(slot, true));
            self.before[index] = live.clone();
        }
    }
}
