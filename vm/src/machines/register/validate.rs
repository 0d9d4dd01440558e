//! Checks what the engines and the collector take for granted of the intermediate form. Memory safety rests on it, so every
//! program is checked in debug builds, which the tests and the fuzzers use.
//!
//! The live sets are not found again, but checked: each must hold what its step reads, and what is live where the step goes, unless
//! the step writes that. If the set at the entry has only slots that the caller fills, then every slot that is live
//! anywhere has been written on every way there. So no step and no collection reads a stale word.
//!
//! Each step must take its slots from the right [banks](super::raw::Bank), so no raw number is ever taken for a value. And what a label says
//! of small integers must follow on every way to it.

use rustc_hash::FxHashMap;

use super::handover;
use super::ir::{Effects, Label, Procedure, ProcedureKind, Program, RawEntry, Shape, Slot, Step};
use super::liveness::Liveness;
use super::raw::{Bank, Raw};
use super::slot_set::SlotSet;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Flaw {
    #[error("{0} is placed twice")]
    PlacedTwice(Label),
    #[error("{0} is not in the procedure")]
    Unplaced(Label),
    #[error("the last step goes on")]
    RunsOffTheEnd,
    #[error("slot {0} is outside the frame")]
    OutsideFrame(Slot),
    #[error("slot {0} is needed, but is not live")]
    NotLive(Slot),
    #[error("slot {0} may be read before it is written")]
    Unwritten(Slot),
    #[error("{0} has two live sets")]
    TwoLiveSets(Label),
    #[error("{0} is not entered as it expects")]
    WrongEntry(Label),
    #[error("a slot is not in the bank that the step takes it for")]
    WrongBank,
    #[error("the step cannot hand over or take the fields that it is said to")]
    WrongHandover,
    #[error("slot {0} may not be small at {1}")]
    NotSmall(Slot, Label),
}

#[derive(Debug, thiserror::Error)]
#[error("step {step} of {procedure}: {flaw}")]
pub struct Invalid {
    procedure: Label,
    step: usize,
    flaw: Flaw,
}

pub fn validate(program: &Program, liveness: &[Liveness]) -> Result<(), Invalid> {
    let procedures = program.by_entry();
    for (procedure, liveness) in program.procedures.iter().zip(liveness) {
        let mut checker = Checker { procedures: &procedures, procedure, liveness, index: 0 };
        checker.check().map_err(|flaw| Invalid { procedure: procedure.entry, step: checker.index, flaw })?;
    }
    Ok(())
}

struct Checker<'p> {
    procedures: &'p FxHashMap<Label, &'p Procedure>,
    procedure: &'p Procedure,
    liveness: &'p Liveness,
    /// The step being checked.
    index: usize,
}

/// A slot that is in the first set only.
fn missing(needed: &SlotSet, from: &SlotSet) -> Option<Slot> {
    // The union is quick for sets that share their structure, as those of neighbouring steps do.
    let is_subset = from.clone().union(needed) == *from;
    if is_subset { None } else { needed.members().find(|&slot| !from.contains(slot)) }
}

impl Checker<'_> {
    /// Checks each step that can be reached.
    fn check(&mut self) -> Result<(), Flaw> {
        let (steps, places) = (&self.procedure.steps, self.places()?);
        if let Some(slot) = missing(&self.liveness.before[0], &SlotSet::first(self.procedure.given)) {
            return Err(Flaw::Unwritten(slot));
        }
        self.check_raw_entry(&places)?;
        let mut is_seen = vec![false; steps.len() + 1];
        let (mut pending, mut effects) = (vec![0], Effects::default());
        while let Some(index) = pending.pop() {
            if std::mem::replace(&mut is_seen[index], true) {
                continue;
            }
            self.index = index;
            let (step, _) = steps.get(index).ok_or(Flaw::RunsOffTheEnd)?;
            step.effects(&mut effects);
            for label in &effects.branches {
                pending.push(*places.get(label).ok_or(Flaw::Unplaced(*label))?);
            }
            if !effects.is_last {
                pending.push(index + 1);
            }
            self.check_frame(step, &effects)?;
            self.check_live_set(step, &effects, &places)?;
            self.check_entry(step)?;
            self.check_banks(step, &effects)?;
            self.check_handover()?;
        }
        self.check_small()
    }

    /// Only a call and the steps before it lead there, and it finds all that is live.
    fn check_raw_entry(&self, places: &FxHashMap<Label, usize>) -> Result<(), Flaw> {
        let Procedure { raw_entry: Some(RawEntry { label, floats }), steps, given, .. } = self.procedure
        else {
            return Ok(());
        };
        let (place, mut is_jumped_to) = (*places.get(label).ok_or(Flaw::Unplaced(*label))?, false);
        steps.iter().for_each(|(step, _)| step.for_each_branch(|target| is_jumped_to |= target == *label));
        let only_unboxes =
            steps[..place].iter().all(|(step, _)| matches!(step, Step::Raw(Raw::TryUnbox { .. })));
        let fits = floats.len() <= RawEntry::MAX_FLOATS && floats.iter().all(|place| place < given);
        let is_in_order = floats.is_sorted_by(|earlier, later| earlier < later);
        if is_jumped_to || !only_unboxes || !fits || !is_in_order {
            return Err(Flaw::WrongEntry(*label));
        }
        let filled = (self.procedure.raw_arguments(*label))
            .fold(SlotSet::first(*given), |filled, (place, shadow)| {
                filled.with(place, false).with(shadow, true)
            });
        missing(&self.liveness.before[place], &filled).map_or(Ok(()), |slot| Err(Flaw::Unwritten(slot)))
    }

    fn check_handover(&self) -> Result<(), Flaw> {
        let Checker { procedure, liveness, index, .. } = *self;
        let possible =
            || handover::offered(procedure, index).or(handover::accepted(procedure, liveness, index));
        match procedure.handovers.get(&index) {
            Some(&key) if possible() != Some(key) => Err(Flaw::WrongHandover),
            _ => Ok(()),
        }
    }

    fn check_banks(&self, step: &Step, effects: &Effects) -> Result<(), Flaw> {
        let banks = self.procedure.banks;
        let is_right = match *step {
            Step::Raw(raw) => raw.suits(banks),
            Step::Move { to, from } => from.slot().is_none_or(|from| banks.of(from) == banks.of(to)),
            Step::Jump { ref moves, .. } => moves.iter().all(|&(to, from)| banks.of(from) == banks.of(to)),
            Step::Call { procedure: entry, ref arguments, .. }
            | Step::TailCall { procedure: entry, ref arguments } => {
                let is_raw = |place| self.procedures[&entry].raw_arguments(entry).any(|it| it.0 == place);
                let wanted = |place| if is_raw(place) { Bank::Floats } else { Bank::Values };
                arguments.iter().zip(0..).all(|(&slot, place)| banks.of(slot) == wanted(place))
                    && effects.writes.iter().all(|&slot| banks.of(slot) == Bank::Values)
            }
            _ => effects.reads.iter().chain(&effects.writes).all(|&slot| banks.of(slot) == Bank::Values),
        };
        if is_right && banks.words >= self.procedure.given.min(self.procedure.slots) {
            Ok(())
        } else {
            Err(Flaw::WrongBank)
        }
    }

    /// It goes through the steps in their order, as the native engine does.
    fn check_small(&mut self) -> Result<(), Flaw> {
        let Procedure { steps, small_at, .. } = self.procedure;
        let arrive = |label: Label, small: &SlotSet| {
            let (Some(wanted), Some(live)) = (small_at.get(&label), self.liveness.at_label.get(&label))
            else {
                return Ok(());
            };
            let lacking = wanted.members().find(|&slot| live.contains(slot) && !small.contains(slot));
            lacking.map_or(Ok(()), |slot| Err(Flaw::NotSmall(slot, label)))
        };
        let (mut small, mut effects) = (SlotSet::default(), Effects::default());
        for (index, (step, _)) in steps.iter().enumerate() {
            self.index = index;
            if let Step::Label(label) = *step {
                if !effects.is_last {
                    arrive(label, &small)?;
                }
                small = small_at.get(&label).cloned().unwrap_or_default();
            }
            step.effects(&mut effects);
            let moved = step
                .moves()
                .iter()
                .fold(small.clone(), |moved, &(to, from)| moved.with(to, small.contains(from)));
            small = step.small_after(small, &effects);
            for &label in &effects.branches {
                let has_compared = matches!(*step, Step::TryCompare { otherwise, .. } if otherwise != label);
                arrive(label, if has_compared { &small } else { &moved })?;
            }
        }
        Ok(())
    }

    /// The index of each label.
    fn places(&self) -> Result<FxHashMap<Label, usize>, Flaw> {
        let mut places = FxHashMap::default();
        for (index, (step, _)) in self.procedure.steps.iter().enumerate() {
            if let Step::Label(label) = *step
                && places.insert(label, index).is_some()
            {
                return Err(Flaw::PlacedTwice(label));
            }
        }
        Ok(places)
    }

    fn check_frame(&self, step: &Step, effects: &Effects) -> Result<(), Flaw> {
        let moved = step.moves().iter().flat_map(|&(to, from)| [to, from]);
        let mut slots = effects.reads.iter().chain(&effects.writes).copied().chain(moved);
        slots.find(|&slot| slot >= self.procedure.slots).map_or(Ok(()), |slot| Err(Flaw::OutsideFrame(slot)))
    }

    fn check_live_set(
        &self,
        step: &Step,
        effects: &Effects,
        places: &FxHashMap<Label, usize>,
    ) -> Result<(), Flaw> {
        let before = &self.liveness.before;
        if let Step::Label(label) = step
            && self.liveness.at_label.get(label) != Some(&before[self.index])
        {
            return Err(Flaw::TwoLiveSets(*label));
        }
        let mut needed = SlotSet::default();
        if !effects.is_last {
            needed =
                effects.writes.iter().fold(before[self.index + 1].clone(), |set, &it| set.with(it, false));
        }
        let mut reads = effects.reads.clone();
        for label in &effects.branches {
            let there = &before[places[label]];
            reads.extend(step.moves().iter().filter(|&&(to, _)| there.contains(to)).map(|&(_, from)| from));
            needed =
                needed.union(&step.moves().iter().fold(there.clone(), |set, &(to, _)| set.with(to, false)));
        }
        needed = reads.into_iter().fold(needed, |set, slot| set.with(slot, true));
        missing(&needed, &before[self.index]).map_or(Ok(()), |slot| Err(Flaw::NotLive(slot)))
    }

    /// A call or a closure must lead to a procedure that finds its first slots filled.
    fn check_entry(&self, step: &Step) -> Result<(), Flaw> {
        let (entry, filled) = match step {
            Step::Call { procedure, arguments, .. } | Step::TailCall { procedure, arguments } => {
                (*procedure, arguments.len())
            }
            Step::Allocate { shape: Shape::Function(entry) | Shape::Thunk(entry, _), fields, .. } => {
                (*entry, fields.len())
            }
            _ => return Ok(()),
        };
        let callee = self.procedures.get(&entry).ok_or(Flaw::WrongEntry(entry))?;
        let fits = match (step, callee.kind) {
            (Step::Allocate { shape: Shape::Thunk(..), .. }, kind) => {
                matches!(kind, ProcedureKind::Thunk { .. }) && callee.given as usize == filled
            }
            (_, ProcedureKind::Thunk { .. }) => false,
            // An unknown call passes the arguments and the closure, and nothing else.
            (Step::Allocate { .. }, ProcedureKind::Function { arity }) => {
                entry == callee.entry && callee.given == arity + 1
            }
            (_, ProcedureKind::Function { .. }) => callee.given as usize == filled,
        };
        if fits { Ok(()) } else { Err(Flaw::WrongEntry(entry)) }
    }
}

#[cfg(test)]
mod tests {
    use kvm_bytecode::Code;

    use super::*;
    use crate::base::constants::Constants;
    use crate::machines::register::ir::Operand;
    use crate::machines::register::raw::{Banks, Unboxing};

    const ENTRY: Label = Label(0);
    const JOIN: Label = Label(1);

    /// A function of one parameter, with a frame of two slots.
    fn program(steps: Vec<Step>) -> Program {
        let procedure = Procedure {
            entry: ENTRY,
            kind: ProcedureKind::Function { arity: 1 },
            origin: Code(0),
            steps: steps.into_iter().map(|step| (step, Code(0))).collect(),
            cold_paths: FxHashMap::default(),
            given: 1,
            given_values: SlotSet::default(),
            slots: 2,
            banks: Banks::default(),
            small_at: FxHashMap::default(),
            tested_entry: None,
            raw_entry: None,
            handovers: FxHashMap::default(),
            captures: Vec::new(),
            names: FxHashMap::default(),
        };
        Program {
            procedures: vec![procedure],
            main: ENTRY,
            labels: 2,
            closed_functions: Vec::new(),
            selectors: Vec::new(),
            constants: Constants::new(&Default::default()),
        }
    }

    fn flaw_after(steps: Vec<Step>, spoil: impl FnOnce(&mut Liveness)) -> Option<Flaw> {
        let program = program(steps);
        let mut liveness = Liveness::of(&program.procedures[0]);
        spoil(&mut liveness);
        validate(&program, &[liveness]).err().map(|invalid| invalid.flaw)
    }

    fn flaw(steps: Vec<Step>) -> Option<Flaw> {
        flaw_after(steps, |_| {})
    }

    fn copy(to: Slot, from: Slot) -> Step {
        Step::Move { to, from: Operand::Slot(from) }
    }

    #[test]
    fn refuses_a_slot_that_only_one_way_writes() {
        let test = || Step::Test { slot: 0, on_false: JOIN, is_operand_of_not: false, is_evaluated: false };
        assert_eq!(flaw(vec![copy(1, 0), test(), Step::Label(JOIN), Step::ReturnEvaluated(1)]), None);
        let late = vec![test(), copy(1, 0), Step::Label(JOIN), Step::ReturnEvaluated(1)];
        assert_eq!(flaw(late), Some(Flaw::Unwritten(1)));
    }

    #[test]
    fn refuses_a_live_set_that_lacks_a_slot_at_a_site() {
        let steps = vec![copy(1, 0), Step::Evaluate(0), Step::ReturnEvaluated(1)];
        assert_eq!(flaw_after(steps, |it| it.before[1] = SlotSet::first(1)), Some(Flaw::NotLive(1)));
    }

    #[test]
    fn refuses_steps_that_leave_their_procedure() {
        assert_eq!(flaw(vec![copy(2, 0), Step::ReturnEvaluated(0)]), Some(Flaw::OutsideFrame(2)));
        assert_eq!(flaw(vec![copy(1, 0)]), Some(Flaw::RunsOffTheEnd));
        let twice = vec![Step::Label(JOIN), Step::Label(JOIN), Step::ReturnEvaluated(0)];
        assert_eq!(flaw(twice), Some(Flaw::PlacedTwice(JOIN)));
    }

    fn flaw_with(steps: Vec<Step>, change: impl FnOnce(&mut Procedure)) -> Option<Flaw> {
        let mut program = program(steps);
        change(&mut program.procedures[0]);
        validate(&program, &[Liveness::of(&program.procedures[0])]).err().map(|invalid| invalid.flaw)
    }

    #[test]
    fn refuses_a_handover_that_follows_no_call() {
        let matching = Step::MatchPair { slot: 0, fields: [0, 1], otherwise: JOIN, is_evaluated: false };
        let steps = vec![matching, Step::Label(JOIN), Step::ReturnEvaluated(0)];
        let flaw = flaw_with(steps, |it| _ = it.handovers.insert(0, handover::Key(1)));
        assert_eq!(flaw, Some(Flaw::WrongHandover));
    }

    #[test]
    fn refuses_a_raw_number_as_a_value() {
        let flaw = |last: &[Step]| {
            let steps = [&[Step::Raw(Raw::FromSmall { to: 1, from: 0 })], last].concat();
            flaw_with(steps, |it| it.banks = Banks { words: 1, floats: 1 })
        };
        assert_eq!(flaw(&[Step::Raw(Raw::Box { to: 0, from: 1 }), Step::ReturnEvaluated(0)]), None);
        assert_eq!(flaw(&[Step::ReturnEvaluated(1)]), Some(Flaw::WrongBank));
        assert_eq!(flaw(&[copy(0, 1), Step::ReturnEvaluated(0)]), Some(Flaw::WrongBank));
    }

    #[test]
    fn refuses_a_raw_entry_that_is_not_used_as_one() {
        const RAW: Label = Label(2);
        let flaw = |last: Step| {
            let unbox =
                Step::Raw(Raw::TryUnbox { unboxing: Unboxing::Float, to: 1, from: 0, otherwise: JOIN });
            flaw_with(
                vec![unbox, Step::Label(RAW), last, Step::Label(JOIN), Step::ReturnEvaluated(0)],
                |it| {
                    it.banks = Banks { words: 1, floats: 1 };
                    it.raw_entry = Some(RawEntry { label: RAW, floats: vec![0] });
                },
            )
        };
        assert_eq!(flaw(Step::TailCall { procedure: RAW, arguments: vec![1] }), None);
        assert_eq!(flaw(Step::TailCall { procedure: ENTRY, arguments: vec![1] }), Some(Flaw::WrongBank));
        assert_eq!(flaw(Step::ReturnEvaluated(0)), Some(Flaw::Unwritten(0)));
        assert_eq!(
            flaw(Step::Jump { label: RAW, moves: vec![], may_loop: true }),
            Some(Flaw::WrongEntry(RAW))
        );
    }

    #[test]
    fn refuses_an_assumption_that_one_way_has_not_tested() {
        let steps =
            vec![Step::TestSmall { slot: 0, otherwise: JOIN }, Step::Label(JOIN), Step::ReturnEvaluated(0)];
        assert_eq!(flaw(steps.clone()), None);
        assert_eq!(
            flaw_with(steps, |it| _ = it.small_at.insert(JOIN, SlotSet::first(1))),
            Some(Flaw::NotSmall(0, JOIN))
        );
    }

    #[test]
    fn refuses_a_call_with_too_few_arguments() {
        let call = |arguments| vec![Step::TailCall { procedure: ENTRY, arguments }];
        assert_eq!(flaw(call(vec![0])), None);
        assert_eq!(flaw(call(vec![])), Some(Flaw::WrongEntry(ENTRY)));
    }
}
