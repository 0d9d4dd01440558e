//! Floats stay raw into and out of calls.
//!
//! ```text
//! r3 = box f2                                                          L7: f0 = r0, if a float; else …
//! r4 = call L7 r3            becomes    r4 = call L8 f2                L8: …
//! f4 = r4, if a float                   f4 = r4, or just the float
//! ```
//!
//! A function whose parameters are guessed to be floats unboxes them first of all, and a caller who has them raw
//! [enters](crate::machines::register::ir::RawEntry) after that. A result is unboxed at once, which lets the callee
//! [hand it over](crate::machines::register::handover).

use rustc_hash::FxHashMap;

use super::facts::Fact;
use super::operations::Operation;
use super::{Task, Version, Writer};
use crate::machines::register::guesses::Guess;
use crate::machines::register::ir::{Effects, Label, Operand, Procedure, RawEntry, Slot, Step};
use crate::machines::register::raw::{Bank, Unboxing};

/// The raw entries of the program, each by the usual entry of its function.
pub type RawEntries = FxHashMap<Label, RawEntry>;

/// The search for the use of a result gives up after so many steps.
const MAX_DISTANCE: usize = 64;

/// The parameters that never get a thunk, and that the function computes with as floats.
pub fn float_parameters(procedure: &Procedure) -> Vec<Slot> {
    let operations = || procedure.steps.iter().filter_map(|(step, _)| Operation::of(step));
    let is_float = |&slot: &Slot| operations().any(|it| it.guess_of(slot) == Some(Guess::FLOAT));
    procedure.given_values.members().filter(is_float).take(RawEntry::MAX_FLOATS).collect()
}

/// Puts a label after each usual call, where a way that has failed a test of an argument or the result can go on.
pub fn label_returns(procedure: &mut Procedure, labels: &mut usize) {
    let (first_cold, before) = (procedure.first_cold(), procedure.steps.len());
    for (index, (step, origin)) in std::mem::take(&mut procedure.steps).into_iter().enumerate() {
        let returns = index < first_cold && result(&step).is_some();
        procedure.steps.push((step, origin));
        if returns {
            procedure.steps.push((Step::Label(Label(*labels as u32)), origin));
            *labels += 1;
        }
    }
    let added = procedure.steps.len() - before;
    procedure.cold_paths.values_mut().for_each(|path| *path = path.start + added..path.end + added);
}

fn result(call: &Step) -> Option<Slot> {
    if let Step::Call { to, .. } | Step::Apply { to: Some(to), .. } = *call { Some(to) } else { None }
}

impl Writer<'_> {
    /// Writes a call of any kind. It says whether the next step follows.
    pub(super) fn call(&mut self, step: &Step, effects: &mut Effects) -> bool {
        let may_test =
            self.version != Version::Plain && self.index < self.first_cold && self.plan.has(Bank::Floats);
        let step = self.with_raw_arguments(step, may_test).unwrap_or_else(|| step.clone());
        let goes_on = self.copy(&step, effects);
        if let Some(to) = result(&step).filter(|&to| may_test && self.is_used_as_float(to))
            && let Step::Label(label) = self.source.steps[self.index + 1].0
        {
            let plainly =
                Task::Jump { label, moves: Vec::new(), may_loop: false, versions: vec![Version::Plain] };
            self.unbox_in_place(to, Unboxing::Float, &mut self.exit(Some(plainly), label));
            // No later step may count on the slot itself, or the callee would have to fill it.
            self.facts.set(to, Some(Fact::Raw { bank: Bank::Floats, is_boxed: false }));
        }
        goes_on
    }

    /// The call of the callee's raw entry, if that saves a box. Arguments of which nothing is known are tested for it.
    fn with_raw_arguments(&mut self, step: &Step, may_test: bool) -> Option<Step> {
        let mut raw = step.clone();
        let (Step::Call { procedure, arguments, .. } | Step::TailCall { procedure, arguments }) = &mut raw
        else {
            return None;
        };
        let entry = self.raw_entries.get(procedure)?;
        let facts = || entry.floats.iter().map(|&place| self.facts.get(arguments[place as usize]));
        let all_suit = facts().all(|fact| fact.map_or(may_test, |it| it.guess() == Guess::FLOAT));
        if !all_suit || facts().all(|fact| fact.is_none()) {
            return None;
        }
        let mut exit = self.exit(Some(Task::BoxedCall(self.index)), *procedure);
        for &place in &entry.floats {
            arguments[place as usize] =
                self.unbox_in_place(arguments[place as usize], Unboxing::Float, &mut exit);
        }
        *procedure = entry.label;
        Some(raw)
    }

    /// Writes the call at the index as it stands, and goes on.
    pub(super) fn boxed_call(&mut self, index: usize) {
        if self.copy(&self.source.steps[index].0, &mut Effects::default()) {
            self.block(index + 1);
        }
    }

    fn is_used_as_float(&self, result: Slot) -> bool {
        self.next_use(result).is_some_and(|(index, slot)| match &self.source.steps[index].0 {
            Step::Call { procedure, arguments, .. } | Step::TailCall { procedure, arguments } => {
                let places = self.raw_entries.get(procedure).map_or(&[][..], |entry| &entry.floats);
                places.iter().any(|&place| arguments[place as usize] == slot)
            }
            step => Operation::of(step).is_some_and(|it| it.guess_of(slot) == Some(Guess::FLOAT)),
        })
    }

    /// The index of the first step on the straight way from the present one that needs its result, and the slot that it has that in. It is only a guess at
    /// what the result is for.
    pub(super) fn next_use(&self, mut slot: Slot) -> Option<(usize, Slot)> {
        let (mut index, mut effects) = (self.index, Effects::default());
        for _ in 0..MAX_DISTANCE {
            index += 1;
            let step = &self.source.steps.get(index)?.0;
            step.effects(&mut effects);
            match *step {
                Step::Jump { label, ref moves, .. } => {
                    slot = moves.iter().find(|it| it.1 == slot).map_or(slot, |it| it.0);
                    index = self.places[&label];
                }
                Step::Move { to, from } if from == Operand::Slot(slot) => slot = to,
                Step::Evaluate(_) => {}
                _ if effects.reads.contains(&slot) => return Some((index, slot)),
                _ if effects.is_last || effects.writes.contains(&slot) => break,
                _ => {}
            }
        }
        None
    }
}
