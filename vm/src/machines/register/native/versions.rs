//! Drops the tests for small integers in loops and recursions, by translating such a procedure twice.
//!
//! The result of an addition is small, unless it has overflowed. That way rejoins the usual one at once, so in one
//! version of the code nothing would ever be known. The *assuming* version therefore takes for granted, at each label,
//! what the first way to it knows. A later way tests what it does not know itself, and if that fails goes to the same label
//! in the *plain* version, which assumes nothing. Each turn of a loop tries the assuming version again.
//!
//! **Invariant.** A live slot in [`Translator::small`] holds a small integer. What is assumed is only a guess at
//! what will pay: every way to a label proves or tests it.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::assembler::Assembler;
use super::interface::*;
use super::procedure::Translator;
use crate::machines::register::ir::{Effects, Label, Operand, Procedure, ProcedureKind, Program, Slot, Step};
use crate::machines::register::slot_set::SlotSet;

/// A longer procedure has one version only, which keeps the code small.
const MAX_STEPS: usize = 400;

/// What a procedure with two versions guesses.
pub struct Plan {
    /// The slots that it does arithmetic on. They are assumed to be small at its entry and at the start of each loop.
    operands: SlotSet,
    loops: FxHashSet<Label>,
    /// The parameters among those slots, and the entry for a caller who knows that they are small.
    parameters: Vec<Slot>,
    tested_entry: DynamicLabel,
}

/// The plans, by the entries of their procedures.
pub type Plans = FxHashMap<Label, Plan>;

pub fn plan(assembler: &mut Assembler, program: &Program) -> Plans {
    program.procedures.iter().filter_map(|it| Some((it.entry, Plan::of(assembler, it)?))).collect()
}

impl Plan {
    /// It is nothing unless the procedure repeats, and does arithmetic.
    fn of(assembler: &mut Assembler, procedure: &Procedure) -> Option<Plan> {
        let (mut operands, mut loops, mut calls_itself) = (Vec::new(), FxHashSet::default(), false);
        for (step, _) in &procedure.steps {
            match *step {
                Step::TryArithmetic { operator, left, right, .. } if operator.is_arithmetic() => {
                    operands.extend([Some(left), right.slot()].into_iter().flatten())
                }
                Step::Jump { label, may_loop: true, .. } => _ = loops.insert(label),
                Step::Call { procedure: callee, .. } => calls_itself |= callee == procedure.entry,
                _ => {}
            }
        }
        if operands.is_empty() || procedure.steps.len() > MAX_STEPS || (loops.is_empty() && !calls_itself) {
            return None;
        }
        let arity = if let ProcedureKind::Function { arity } = procedure.kind { arity } else { 0 };
        let parameters = (0..arity).filter(|it| operands.contains(it)).collect();
        Some(Plan {
            operands: operands.into_iter().collect(),
            loops,
            parameters,
            tested_entry: assembler.new_label(),
        })
    }
}

/// A label of the assuming version.
pub struct Assumption {
    label: DynamicLabel,
    small: SlotSet,
}

/// How to get to a label.
pub struct Way {
    copies: Vec<(Place, Place)>,
    /// The values to test once they are copied, and where to go if one is not small.
    tests: Vec<Place>,
    plain: DynamicLabel,
    pub target: DynamicLabel,
}

impl Way {
    pub fn is_direct(&self) -> bool {
        self.copies.is_empty() && self.tests.is_empty()
    }

    /// Writes all but the jump to the target.
    pub fn prepare(self, assembler: &mut Assembler) {
        assembler.copy_all(self.copies);
        for place in self.tests {
            let register = assembler.in_register(place, FIRST);
            assembler.jump_unless(Test::Small(register), self.plain);
        }
    }
}

impl<'t> Translator<'t> {
    fn plan(&self) -> Option<&'t Plan> {
        self.plans.get(&self.procedure.entry)
    }

    /// Translates the steps, from the procedure's entry, in as many versions as it has.
    pub fn versions(&mut self) {
        if let Some(plan) = self.plan() {
            let (at_entry, plain) = (self.cache.clone(), self.assembler.new_label());
            let tests = plan.parameters.iter().map(|&slot| at_entry.place(slot)).collect();
            Way { copies: Vec::new(), tests, plain, target: plan.tested_entry }.prepare(self.assembler);
            self.assembler.place(plan.tested_entry);
            (self.is_assuming, self.small) = (true, plan.parameters.iter().copied().collect());
            self.steps();
            self.assembler.place(plain);
            (self.is_assuming, self.small, self.cache) = (false, SlotSet::default(), at_entry);
        }
        self.steps();
    }

    pub fn is_small(&self, operand: Operand) -> bool {
        match operand {
            Operand::Slot(slot) => self.small.contains(slot),
            Operand::Constant(value) => value.is_small(),
        }
    }

    pub fn found_small(&mut self, slot: Slot) {
        self.small = self.small.clone().with(slot, true);
    }

    /// Brings what is known up to date after a step.
    pub fn note_results(&mut self, step: &Step, effects: &Effects) {
        let is_small = match *step {
            Step::Move { from, .. } => self.is_small(from),
            Step::TryArithmetic { operator, .. } => {
                operator.is_arithmetic() || operator == Primitive::Compare
            }
            _ => false,
        };
        self.small =
            effects.writes.iter().fold(self.small.clone(), |small, &slot| small.with(slot, is_small));
    }

    /// Where a call with these arguments enters a known function.
    pub fn entry_for(&self, procedure: Label, arguments: &[Slot]) -> DynamicLabel {
        let is_small =
            |&parameter: &Slot| arguments.get(parameter as usize).is_some_and(|&it| self.small.contains(it));
        match self.plans.get(&procedure) {
            Some(plan) if plan.parameters.iter().all(is_small) => plan.tested_entry,
            _ => self.assembler.label_of(procedure),
        }
    }

    /// The label's place in the version that is being written, and what is known there.
    pub fn in_this_version(&mut self, label: Label) -> (DynamicLabel, SlotSet) {
        if !self.is_assuming {
            return (self.assembler.label_of(label), SlotSet::default());
        }
        let assumption = self.assumption(label, SlotSet::default());
        (assumption.label, assumption.small.clone())
    }

    /// The first guess for a label is the one that stays.
    fn assumption(&mut self, label: Label, small: SlotSet) -> &Assumption {
        self.assumptions
            .entry(label)
            .or_insert_with(|| Assumption { label: self.assembler.new_label(), small })
    }

    /// The way from here to the label with these moves, each `(to, from)`.
    pub fn way_to(&mut self, label: Label, moves: &[(Slot, Slot)]) -> Way {
        let (copies, plain) = (self.copies_for(label, moves), self.assembler.label_of(label));
        let mut way = Way { copies, tests: Vec::new(), plain, target: plain };
        let Some(plan) = self.plan().filter(|plan| self.is_assuming || plan.loops.contains(&label)) else {
            return way;
        };
        let known =
            moves.iter().fold(self.small.clone(), |it, &(to, from)| it.with(to, self.small.contains(from)));
        let guess = if plan.loops.contains(&label) { &plan.operands } else { &known };
        let live = self.liveness.at_label.get(&label);
        let guess = guess.members().filter(|&slot| live.is_some_and(|it| it.contains(slot))).collect();
        let assumption = self.assumption(label, guess);
        way.target = assumption.label;
        let unknown: Vec<_> = assumption.small.members().filter(|&slot| !known.contains(slot)).collect();
        way.tests = unknown.into_iter().map(|slot| self.at_label[&label].place(slot)).collect();
        way
    }
}
