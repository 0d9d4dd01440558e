//! Translates one procedure, in a single pass over its steps.
//!
//! The first way to a label decides which slots are in which registers there, and all later ways make it so. What is
//! seldom run, such as the way to a site, is put off until the end of the procedure.

use dynasmrt::DynamicLabel;
use kvm_bytecode::{Code, Primitive};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::assembler::Assembler;
use super::cache::Cache;
use super::interface::*;
use super::layout::field;
use super::stubs::Routines;
use crate::heap::Value;
use crate::machines::register::cpu::Exit;
use crate::machines::register::ir::{
    Effects, Label, Operand, Procedure, ProcedureKind, RawEntry, Slot, Step,
};
use crate::machines::register::liveness::Liveness;
use crate::machines::register::loops::{self, Loop};
use crate::machines::register::program::{Instruments, Operation, Site};
use crate::machines::register::raw::Bank;
use crate::machines::register::slot_set::SlotSet;

type Writer<'t> = Box<dyn FnOnce(&mut Translator<'t>) + 't>;

pub struct Translator<'t> {
    pub assembler: &'t mut Assembler,
    pub routines: &'t Routines,
    pub procedure: &'t Procedure,
    pub liveness: &'t Liveness,
    /// All of the program's, by their entries.
    pub procedures: &'t FxHashMap<Label, &'t Procedure>,
    pub counting: bool,
    pub instruments: Instruments<'t>,
    /// The step being translated, and the cache before the next instruction.
    pub index: usize,
    pub cache: Cache,
    /// Whether the step before goes on to this one.
    is_reached: bool,
    /// The slots that are known to hold small integers.
    pub small: SlotSet,
    at_label: FxHashMap<Label, Cache>,
    loops: FxHashMap<Label, Loop>,
    /// The number of ways to each label.
    ways: FxHashMap<Label, u32>,
    /// Code that is put off, with the step and the cache that it is for.
    cold: Vec<(DynamicLabel, usize, Cache, Writer<'t>)>,
}

pub fn translate(
    assembler: &mut Assembler,
    routines: &Routines,
    procedures: &FxHashMap<Label, &Procedure>,
    procedure: &Procedure,
    liveness: &Liveness,
    instruments: Instruments,
) {
    let mut ways = FxHashMap::with_capacity_and_hasher(liveness.at_label.len(), FxBuildHasher);
    let mut is_fallen_into = true;
    for (step, _) in &procedure.steps {
        match *step {
            Step::Label(label) if is_fallen_into => *ways.entry(label).or_default() += 1,
            _ => step.for_each_branch(|label| *ways.entry(label).or_default() += 1),
        }
        is_fallen_into = !step.is_last();
    }
    assembler.sites.begin(procedure, instruments);
    let mut translator = Translator {
        assembler,
        routines,
        procedure,
        liveness,
        procedures,
        counting: instruments.count(),
        instruments,
        small: SlotSet::default(),
        index: 0,
        cache: Cache::default(),
        is_reached: true,
        at_label: FxHashMap::with_capacity_and_hasher(ways.len(), FxBuildHasher),
        loops: loops::find(&procedure.steps[..procedure.first_cold()]),
        ways,
        cold: Vec::new(),
    };
    translator.entry();
    translator.steps();
    // What was known after the last step does not hold in the code that was put off.
    translator.small = SlotSet::default();
    while !translator.cold.is_empty() {
        for (label, index, cache, write) in std::mem::take(&mut translator.cold) {
            (translator.index, translator.cache) = (index, cache);
            translator.assembler.place(label);
            write(&mut translator);
        }
    }
}

impl<'t> Translator<'t> {
    fn entry(&mut self) {
        let entry = self.assembler.label_of(self.procedure.entry);
        match self.procedure.kind {
            ProcedureKind::Function { arity } => {
                self.assembler.function_entry(arity);
                self.assembler.place(entry);
                self.cache = Cache::at_entry(self.procedure.given);
                if let Some(RawEntry { label, .. }) = self.procedure.raw_entry {
                    let shadows = self.procedure.raw_arguments(label).map(|it| it.1);
                    let mut cache = Cache::at_raw_entry(self.procedure.given, shadows);
                    cache.retain(|slot| self.liveness.at_label[&label].contains(slot));
                    self.at_label.insert(label, cache);
                }
            }
            ProcedureKind::Thunk { captures, is_shared } => {
                self.assembler.align_after(0, 16);
                self.assembler.place(entry);
                self.enter_thunk(captures, is_shared);
            }
        }
    }

    fn steps(&mut self) {
        let (mut counted, mut effects) = (0..0, Effects::default());
        for (index, (step, _)) in self.procedure.steps.iter().enumerate() {
            self.index = index;
            let live = self.live();
            self.cache.retain(|slot| live.contains(slot));
            if self.counting && index >= counted.end && !matches!(step, Step::Label(_)) {
                counted = index..self.procedure.end_of_run(index);
                self.count(counted.len());
                self.record_run(counted.clone());
            }
            self.record_step(step, counted.clone());
            self.step(step);
            step.effects(&mut effects);
            self.small = step.small_after(std::mem::take(&mut self.small), &effects);
            self.is_reached = !effects.is_last;
        }
    }

    fn step(&mut self, step: &'t Step) {
        match *step {
            Step::Label(label) => self.label(label),
            Step::Move { to, from: Operand::Constant(value) } => {
                self.cache.define_constant(self.assembler, to, value)
            }
            Step::Move { to, from: Operand::Slot(from) } if self.procedure.banks.of(to) == Bank::Floats => {
                let (from, to) = (self.load(from), self.result_register_after(from, to));
                self.assembler.copy(Place::Float(to), Place::Float(from));
            }
            Step::Move { to, from: Operand::Slot(from) } => {
                let (from, to) = (self.cache.place(from), self.result_register_after(from, to));
                self.assembler.copy(Place::Register(to), from);
            }
            Step::Evaluate(slot) | Step::MatchBase { slot, .. } if self.small.contains(slot) => {}
            Step::Evaluate(slot) => self.evaluate(slot),
            Step::Raw(raw) => self.raw(raw),
            Step::TestSmall { slot, otherwise } => self.test_small(slot, otherwise),
            Step::TryArithmetic { operator, to, left, right, otherwise, .. } => {
                self.arithmetic(operator, to, left, right, otherwise)
            }
            Step::TryCompare { operator, left, right, on_false, otherwise, .. } => {
                self.compare(operator, left, right, on_false, otherwise)
            }
            Step::TrySelect { to, from, shape, word, otherwise } => {
                self.field(to, from, shape, word, otherwise)
            }
            Step::Primitive { operator, to, ref operands } => self.primitive(operator, to, operands),
            Step::Allocate { to, shape, ref fields } => self.allocate(to, shape, fields),
            Step::Patch { object, is_thunk, field, value } => self.patch(object, is_thunk, field, value),
            Step::Unpack { object, is_pair, ref fields } => self.unpack(object, is_pair, fields),
            Step::Test { slot, on_false, is_operand_of_not, is_evaluated } => self.test(
                slot,
                is_evaluated,
                on_false,
                if is_operand_of_not { Exit::NotABoolean } else { Exit::NotACondition },
            ),
            Step::Match { slot, descriptor, ref fields, otherwise, is_evaluated } => {
                self.matching(fields, otherwise, move |this| {
                    this.match_descriptor(slot, is_evaluated, descriptor, fields, otherwise)
                })
            }
            Step::MatchPair { slot, ref fields, otherwise, is_evaluated } => {
                self.matching(fields, otherwise, move |this| {
                    this.match_pair(slot, is_evaluated, fields, otherwise)
                })
            }
            Step::MatchBase { slot, otherwise, is_evaluated } => {
                self.match_base(slot, is_evaluated, otherwise)
            }
            Step::Select { slot, ref branches, otherwise } => self.select(slot, branches, otherwise),
            Step::NoMatch(slot) => {
                let again = self.assembler.here();
                self.fail(Exit::NoMatch, slot, again);
            }
            Step::Call { to, procedure, ref arguments } => self.call(Some(to), procedure, arguments),
            Step::TailCall { procedure, ref arguments } => self.call(None, procedure, arguments),
            Step::Apply { to, function, ref arguments } => self.apply(to, function, arguments),
            Step::Jump { label, ref moves, may_loop } => self.jump(label, moves, may_loop),
            Step::Return(operand) => self.return_value(self.place(operand)),
            Step::ReturnEvaluated(slot) => self.return_evaluated(slot),
        }
    }

    /// The slots that are live before this step.
    pub fn live(&self) -> &'t SlotSet {
        &self.liveness.before[self.index]
    }

    /// Those that are live if it goes on to the next.
    pub fn live_after(&self) -> &'t SlotSet {
        &self.liveness.before[self.index + 1]
    }

    pub fn origin(&self) -> Code {
        self.procedure.steps[self.index].1
    }

    pub fn place(&self, operand: Operand) -> Place {
        match operand {
            Operand::Slot(slot) => self.cache.place(slot),
            Operand::Constant(value) => Place::Constant(value),
        }
    }

    /// For a float, it is a register for floats, here and in the next two.
    pub fn load(&mut self, slot: Slot) -> Register {
        self.cache.load(self.assembler, slot, self.procedure.banks.of(slot))
    }

    /// Whether this step is the last to read what the slot holds now.
    pub fn is_last_read(&self, operand: Slot, result: Slot) -> bool {
        operand == result || !self.live_after().contains(operand)
    }

    /// The register for the result of this step, which may be that of an operand that is now dead.
    pub fn result_register(&mut self, slot: Slot) -> Register {
        let live = self.live_after();
        self.cache.retain(|slot| live.contains(slot));
        self.cache.define(self.assembler, slot, self.procedure.banks.of(slot))
    }

    /// The same, but that of this operand if it can be. That saves a copy now, and in a loop another at the end of the turn.
    pub fn result_register_after(&mut self, operand: Slot, slot: Slot) -> Register {
        let bank = self.procedure.banks.of(slot);
        let own =
            if self.is_last_read(operand, slot) { self.cache.pass_on(operand, slot, bank) } else { None };
        own.unwrap_or_else(|| self.result_register(slot))
    }

    /// Makes what a spare register holds the result of this step.
    pub fn define(&mut self, slot: Slot, from: Register) {
        let to = self.result_register(slot);
        let is_float = self.procedure.banks.of(slot) == Bank::Floats;
        self.assembler
            .copy(if is_float { Place::Float(to) } else { Place::Register(to) }, Place::Register(from));
    }

    /// The label of code that is written later, for this step and the cache as it is now.
    pub fn later(&mut self, write: impl FnOnce(&mut Translator<'t>) + 't) -> DynamicLabel {
        let label = self.assembler.new_label();
        self.cold.push((label, self.index, self.cache.clone(), Box::new(write)));
        label
    }

    /// The copies that lead from here to the label with these moves.
    pub fn copies_for(&mut self, label: Label, moves: &[(Slot, Slot)]) -> Vec<(Place, Place)> {
        // Liveness has not looked at a cold path that nothing leads to.
        let Some(live) = self.liveness.at_label.get(&label) else { return Vec::new() };
        let moves: Vec<_> =
            moves.iter().copied().filter(|&(to, from)| to != from && live.contains(to)).collect();
        let is_only_way = self.ways.get(&label) == Some(&1);
        let wanted = self.at_label.entry(label).or_insert_with(|| {
            let banks = self.procedure.banks;
            let cache = self.cache.for_label(&moves, live, banks, is_only_way);
            self.loops.get(&label).into_iter().fold(cache, |cache, found| cache.for_loop(found, live, banks))
        });
        self.cache.copies_to(wanted, &moves, live)
    }

    /// Where a branch from here must go to reach the label.
    pub fn branch_to(&mut self, label: Label) -> DynamicLabel {
        let (copies, target) = (self.copies_for(label, &[]), self.assembler.label_of(label));
        if copies.is_empty() {
            return target;
        }
        self.later(move |this| {
            this.assembler.copy_all(copies);
            this.assembler.jump(target);
        })
    }

    /// Goes to the label with these moves. That takes no jump if the label is written next.
    pub fn go_to(&mut self, label: Label, moves: &[(Slot, Slot)], is_next: bool) {
        let copies = self.copies_for(label, moves);
        self.assembler.copy_all(copies);
        if !is_next {
            self.assembler.jump(self.assembler.label_of(label));
        }
    }

    fn label(&mut self, label: Label) {
        if self.is_reached {
            self.go_to(label, &[], true);
        }
        self.cache = self.at_label.entry(label).or_default().clone();
        self.small = self.procedure.small_at.get(&label).cloned().unwrap_or_default();
        self.assembler.place(self.assembler.label_of(label));
    }

    /// Takes an exit at this step's site, once the cache is saved. The machine goes on with the code that follows, where no
    /// register holds a slot.
    pub fn leave(&mut self, exit: Exit, operation: impl FnOnce(u32) -> Option<Operation>) {
        let (live, origin) = (self.live().clone(), Some(self.origin()));
        super::stubs::leave(self.assembler, self.routines.exit(exit), |offset| Site {
            live,
            origin,
            operation: operation(offset),
        });
    }

    /// Stops at this step's site, and then runs the code at the label again.
    pub fn stop(&mut self, exit: Exit, again: DynamicLabel) {
        self.cache.save(self.assembler, |_| true);
        self.leave(exit, |_| None);
        self.cache.restore(self.assembler, |_| true);
        self.assembler.jump(again);
    }

    /// Likewise, with the slot as the culprit of an error.
    pub fn fail(&mut self, exit: Exit, culprit: Slot, again: DynamicLabel) {
        let culprit = self.assembler.in_register(self.cache.place(culprit), FIRST);
        self.assembler.store_register(CONTEXT, field::CULPRIT, culprit);
        self.stop(exit, again);
    }

    fn count(&mut self, steps: usize) {
        let again = self.assembler.here();
        let stop = self.later(move |this| this.stop(Exit::StepLimit, again));
        self.assembler.jump_if(Test::Compare(FUEL, Primitive::Less, Place::Constant(Value::ZERO)), stop);
        self.assembler.add(FUEL, FUEL, -(steps as i32));
    }
}
