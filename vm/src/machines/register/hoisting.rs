//! Gives a tight loop a copy that does not take the same record apart at every turn.
//!
//! ```text
//! L1: unless r0 matches :: r2 r3 go L2             L1: r1 = r1, if evaluated; else L5
//!     unless r1 matches Point r4 r5 go L3              unpack r1 to r8 r9
//!     … r4 … r5 …                        becomes   L4: unless r0 matches :: r2 r3 go L2
//!     go L1, r0 = r3                                   … r8 … r9 …
//!                                                      go L4, r0 = r3
//!                                                  L5: the loop as it was, which goes back to L1
//! ```
//!
//! The *guards* before the copy evaluate nothing, as the loop may never need the record. If it is still a thunk, the old loop takes a turn,
//! and then the guards are tried again. They also test the fields that are floats, so that [`versions`](super::versions) keeps those raw.
//!
//! This works on the steps as they are lowered. Slots are handed out as on a stack there, so where all branches go forwards, a step
//! reads from a slot what the last step before it in the text has written.

use kvm_bytecode::{Code, Primitive};
use rustc_hash::{FxHashMap, FxHashSet};

use super::guesses::{Guess, Hints};
use super::ir::{Effects, Label, Operand, Slot, Step};
use super::loops::{self, Loop};
use super::tidy::Steps;
use crate::heap::Value;

/// All from the loop's label to the end of the procedure is copied, if that is no more than so many steps.
const MAX_STEPS: usize = 400;

/// More fields than this would not stay in registers.
const MAX_FIELDS: usize = 12;

/// Does this for the first loop that gains by it. It gives each new slot, with that of the record whose field it holds.
pub fn hoist(
    hot: &mut Steps,
    cold: &mut Vec<(Label, Steps)>,
    slots: &mut Slot,
    labels: &mut usize,
) -> Vec<(Slot, Slot)> {
    let mut found: Vec<_> = loops::find(hot).into_values().collect();
    found.sort_by_key(|it| it.start);
    found.retain(|it| hot.len() - it.start <= MAX_STEPS);
    let Some((start, copy)) =
        found.iter().find_map(|it| Some((it.start, Copier::new(hot, cold, it, *slots, *labels).copy()?)))
    else {
        return Vec::new();
    };
    hot.splice(start + 1..start + 1, copy.steps);
    cold.extend(copy.cold);
    (*slots, *labels) = (copy.slots, copy.labels);
    copy.fields
}

/// What is added to a procedure.
#[derive(Default)]
struct Addition {
    /// They follow the loop's label.
    steps: Steps,
    cold: Vec<(Label, Steps)>,
    /// The new numbers of slots and of labels.
    slots: Slot,
    labels: usize,
    fields: Vec<(Slot, Slot)>,
}

/// A record that the guards take apart.
struct Record {
    slot: Slot,
    shape: Value,
    fields: Vec<Slot>,
    origin: Code,
}

/// For the slot of a field, the new one that the guards have filled.
type Renaming = FxHashMap<Slot, Slot>;

struct Copier<'c> {
    hot: &'c Steps,
    cold: FxHashMap<Label, &'c Steps>,
    found: &'c Loop,
    /// The slots from here on are new.
    first_new: Slot,
    addition: Addition,
    /// The label in the copy for each one that something has gone to. Those before the loop stand for themselves.
    images: FxHashMap<Label, Label>,
    records: Vec<Record>,
    floats: Vec<Slot>,
}

impl<'c> Copier<'c> {
    fn new(hot: &'c Steps, cold: &'c [(Label, Steps)], found: &'c Loop, slots: Slot, labels: usize) -> Self {
        Copier {
            hot,
            cold: cold.iter().map(|(label, path)| (*label, path)).collect(),
            found,
            first_new: slots,
            addition: Addition { slots, labels, ..Addition::default() },
            images: labels_in(&hot[..found.start]).map(|label| (label, label)).collect(),
            records: Vec::new(),
            floats: Vec::new(),
        }
    }

    fn label(&mut self) -> Label {
        self.addition.labels += 1;
        Label(self.addition.labels as u32 - 1)
    }

    fn image(&mut self, label: Label) -> Label {
        self.images.get(&label).copied().unwrap_or_else(|| {
            let image = self.label();
            self.images.insert(label, image);
            image
        })
    }

    /// It is nothing if there is no record to take apart, or if another loop follows.
    fn copy(mut self) -> Option<Addition> {
        let (hot, start) = (self.hot, self.found.start);
        let later: FxHashSet<_> = labels_in(&hot[start + 1..]).collect();
        let goes_back = |(step, _): &(Step, Code)| matches!(step, Step::Jump { label, may_loop: true, .. } if later.contains(label));
        if hot[start..].iter().any(goes_back) {
            return None;
        }
        let (mut body, mut renaming, mut written) =
            (Vec::new(), Renaming::default(), self.found.written.clone());
        let (mut is_reached, mut effects) = (true, Effects::default());
        for (index, (step, origin)) in hot.iter().enumerate().skip(start) {
            is_reached |= matches!(step, Step::Label(label) if self.images.contains_key(label));
            if !is_reached {
                continue;
            }
            let step = renamed(step, &renaming);
            let is_in_turn = self.found.turn.contains(&index);
            if let Some((slot, shape, fields)) = self.sure_match(&step)
                && !written.contains(slot)
                && let Some(hoisted) = self.hoisted(slot, shape, fields.len(), is_in_turn.then_some(*origin))
            {
                renaming.extend(fields.iter().copied().zip(hoisted.iter().copied()));
                continue;
            }
            if is_in_turn {
                self.note_floats(&step);
            }
            step.effects(&mut effects);
            let moved = step.moves().iter().filter(|(to, from)| to != from).map(|it| it.0);
            written =
                effects.writes.iter().copied().chain(moved).fold(written, |all, slot| all.with(slot, true));
            is_reached = !effects.is_last;
            body.push((self.redirected(step, &mut renaming), *origin));
        }
        (!self.records.is_empty()).then(|| self.guarded(body))
    }

    /// The slot, the shape and the fields, if the step takes a record apart or else fails.
    fn sure_match<'s>(&self, step: &'s Step) -> Option<(Slot, Value, &'s [Slot])> {
        match step {
            Step::Match { slot, descriptor, fields, otherwise, .. }
                if self.cold.contains_key(otherwise) && !fields.is_empty() =>
            {
                Some((*slot, *descriptor, fields))
            }
            Step::MatchPair { slot, fields, otherwise, .. } if self.cold.contains_key(otherwise) => {
                Some((*slot, Value::PAIR, fields))
            }
            _ => None,
        }
    }

    /// The slots that the guards give the fields of a record. A new record is taken on only for a match that is part of a turn, and
    /// `origin` is then the code of that.
    fn hoisted(&mut self, slot: Slot, shape: Value, fields: usize, origin: Option<Code>) -> Option<&[Slot]> {
        if !self.records.iter().any(|it| it.slot == slot) {
            let (first, end) = (self.addition.slots, self.addition.slots + fields as Slot);
            let origin = origin.filter(|_| (end - self.first_new) as usize <= MAX_FIELDS)?;
            self.records.push(Record { slot, shape, fields: (first..end).collect(), origin });
            self.addition.slots = end;
        }
        self.records.iter().find(|it| (it.slot, it.shape) == (slot, shape)).map(|it| &it.fields[..])
    }

    fn note_floats(&mut self, step: &Step) {
        let (Step::TryArithmetic { left, right, hints, .. } | Step::TryCompare { left, right, hints, .. }) =
            *step
        else {
            return;
        };
        for (slot, guess) in [Some(left), right.slot()].into_iter().zip(hints.operands) {
            let is_new = |slot: &Slot| *slot >= self.first_new && !self.floats.contains(slot);
            self.floats.extend(slot.filter(|slot| guess == Guess::FLOAT && is_new(slot)));
        }
    }

    /// The step with the labels of the copy. That copies the cold paths which it leads to, and ends the renaming of what it writes.
    fn redirected(&mut self, mut step: Step, renaming: &mut Renaming) -> Step {
        let mut effects = Effects::default();
        step.effects(&mut effects);
        for label in &effects.branches {
            let path = self.cold.get(label).copied().filter(|_| !self.images.contains_key(label));
            let image = self.image(*label);
            if let Some(path) = path {
                let mut renaming = renaming.clone();
                let copy = |(step, origin): &(Step, Code)| {
                    (self.redirected(renamed(step, &renaming), &mut renaming), *origin)
                };
                let path = path.iter().map(copy).collect();
                self.addition.cold.push((image, path));
            }
        }
        step.retarget(|label| self.images[&label]);
        if let Step::Label(label) = &mut step {
            *label = self.image(*label);
        }
        for slot in effects.writes.into_iter().chain(step.moves().iter().map(|it| it.0)) {
            renaming.remove(&slot);
        }
        step
    }

    /// The guards, the copy, and the label for the old loop.
    fn guarded(mut self, body: Steps) -> Addition {
        let (otherwise, at_start) = (self.label(), self.hot[self.found.start].1);
        let steps = &mut self.addition.steps;
        for Record { slot, shape, fields, origin } in self.records {
            self.addition.fields.extend(fields.iter().map(|&field| (field, slot)));
            steps.push((Step::TrySelect { to: slot, from: slot, shape, word: None, otherwise }, origin));
            steps.push((Step::Unpack { object: slot, is_pair: shape == Value::PAIR, fields }, origin));
        }
        // A float is equal to itself, unless it is NaN.
        let hints = Hints { operands: [Guess::FLOAT; 2], is_cut: false };
        for left in self.floats {
            let (operator, right) = (Primitive::Equal, Operand::Slot(left));
            steps.push((
                Step::TryCompare { operator, left, right, hints, on_false: otherwise, otherwise },
                at_start,
            ));
        }
        steps.extend(body);
        steps.push((Step::Label(otherwise), at_start));
        self.addition
    }
}

fn labels_in(steps: &[(Step, Code)]) -> impl Iterator<Item = Label> {
    steps.iter().filter_map(|(step, _)| if let Step::Label(label) = step { Some(*label) } else { None })
}

fn renamed(step: &Step, renaming: &Renaming) -> Step {
    let mut step = step.clone();
    step.for_each_read(|slot| *slot = renaming.get(slot).copied().unwrap_or(*slot));
    step
}
