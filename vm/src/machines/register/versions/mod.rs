//! Writes a procedure that computes with numbers anew, in *versions* that know what their slots hold. Those test a number once, and
//! keep floats and words [raw](super::raw). This is static basic-block versioning (Melançon, Feeley and Serrano 2024), much reduced.
//!
//! ```text
//! L1: r2 = r0 * 0.5, if small; else L3         L1: f2 = f0 * 0.5
//!     go L1, r0 = r2                 becomes       go L1, f0 = f2
//! ```
//!
//! The result of an addition is small, unless it has overflowed. That way rejoins the usual one at once, so in one version nothing would
//! ever be known. A *typed* version therefore assumes, at each label, what the usual ways to it know. Any other way tests what it does
//! not know itself, and if that fails goes to the same label in the *plain* version, which assumes nothing. Each turn of a loop tries
//! the typed one again. Where the [guesses](super::guesses) allow for both integers and floats, there is a typed version for each.
//!
//! **Invariant.** A [fact](facts::Fact) is true. What is assumed is only a guess at what will pay: every way to a label proves or
//! tests it.
//!
//! | File | Job |
//! |---|---|
//! | `assumptions` | Walks the usual ways, to choose what each label assumes |
//! | `ways` | From one place to a label: tests, boxing, and the choice of a version |
//! | `operations` | Chooses between small integers, floats and words for each operation |
//! | `calls` | Keeps floats raw into and out of calls |

mod assumptions;
mod calls;
mod facts;
mod operations;
mod ways;

use kvm_bytecode::Code;
use rustc_hash::FxHashMap;

use self::assumptions::Arrivals;
use self::calls::RawEntries;
use self::facts::{Fact, Facts};
use self::operations::{Operation, Way};
use super::guesses::Guess;
use super::ir::{Effects, Label, Operand, Procedure, ProcedureKind, Program, RawEntry, Slot, Step};
use super::liveness::Liveness;
use super::raw::{Bank, Banks, Raw, Unboxing};
use super::tidy::{Steps, tidied};
use crate::base::names::Names;

/// A longer procedure gets no typed version, which keeps the code small. Small integers gain less by one than floats do.
const MAX_STEPS: usize = 400;
const MAX_STEPS_WITH_RAW: usize = 6000;

/// Each raw bank has so many slots besides the shadows, for operands that are converted or constant.
const SPARE_SLOTS: Slot = 2;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Version {
    /// It takes what may be either for a small integer.
    Integers,
    /// It takes that for a float.
    Floats,
    Plain,
}

pub fn specialise(program: &mut Program) {
    let Program { procedures, labels, constants, .. } = program;
    let plans: Vec<_> = procedures.iter().map(Plan::of).collect();
    let mut raw_entries = RawEntries::default();
    for (procedure, plan) in procedures.iter_mut().zip(&plans) {
        let Some(plan) = plan.as_ref().filter(|it| it.has(Bank::Floats)) else { continue };
        calls::label_returns(procedure, labels);
        if !plan.float_parameters.is_empty() {
            let entry = RawEntry { label: Label(*labels as u32), floats: plan.float_parameters.clone() };
            *labels += 1;
            raw_entries.insert(procedure.entry, entry.clone());
            procedure.raw_entry = Some(entry);
        }
    }
    for (procedure, plan) in procedures.iter_mut().zip(plans) {
        let Some(plan) = plan else { continue };
        let liveness = Liveness::of(procedure);
        let written =
            Writer::new(procedure, &liveness, &plan, &raw_entries, &constants.names, labels).write();
        written.replace(procedure, plan);
    }
}

/// What a procedure is to get.
struct Plan {
    /// The first is where it starts, and the last is the plain one.
    versions: Vec<Version>,
    banks: Banks,
    slots: Slot,
    /// The parameters that are tested at the entry. Only one of the two lists has any.
    small_parameters: Vec<Slot>,
    float_parameters: Vec<Slot>,
}

impl Plan {
    fn has(&self, bank: Bank) -> bool {
        match bank {
            Bank::Words => self.banks.words < self.banks.floats,
            _ => self.banks.floats < self.slots,
        }
    }

    /// It is nothing if the procedure has no raw numbers, unless it does arithmetic again and again.
    fn of(procedure: &Procedure) -> Option<Plan> {
        let operations = || procedure.steps.iter().filter_map(|(step, _)| Operation::of(step));
        let has =
            |wanted: fn(Guess) -> bool| operations().any(|it| it.hints.operands.into_iter().any(wanted));
        let has_sure_floats = has(|it| it == Guess::FLOAT) || operations().any(|it| !it.has_small_path());
        let has_floats = has_sure_floats || has(|it| it.has(Guess::FLOAT));
        let has_words = has(|it| it.has(Guess::WORD)) || operations().any(|it| it.hints.is_cut);

        let (mut loops, mut calls_itself) = (false, false);
        for (step, _) in &procedure.steps {
            loops |= matches!(step, Step::Jump { may_loop: true, .. });
            calls_itself |=
                matches!(*step, Step::Call { procedure: callee, .. } if callee == procedure.entry);
        }
        let arithmetic = || operations().filter(|it| it.operator.is_arithmetic());
        let has_raw = has_floats || has_words;
        let is_worth_it =
            (loops || calls_itself) && procedure.steps.len() <= MAX_STEPS && arithmetic().next().is_some();
        let mut versions = match (operations().any(|it| it.is_in_doubt()), has_sure_floats) {
            _ if !has_raw && !is_worth_it => return None,
            _ if procedure.steps.len() > MAX_STEPS_WITH_RAW => Vec::new(),
            (false, _) => vec![Version::Integers],
            (true, false) => vec![Version::Integers, Version::Floats],
            (true, true) => vec![Version::Floats, Version::Integers],
        };
        versions.push(Version::Plain);

        let size = |is_used: bool| if is_used { procedure.slots + SPARE_SLOTS } else { 0 };
        let banks = Banks { words: procedure.slots, floats: procedure.slots + size(has_words) };
        let arity = match procedure.kind {
            ProcedureKind::Function { arity } if calls_itself && !has_floats && versions.len() > 1 => arity,
            _ => 0,
        };
        let is_small =
            |&slot: &Slot| arithmetic().any(|it| it.guess_of(slot).is_some_and(|it| !it.has(Guess::WORD)));
        let float_parameters =
            if versions.len() > 1 { calls::float_parameters(procedure) } else { Vec::new() };
        Some(Plan {
            versions,
            float_parameters,
            banks,
            slots: banks.floats + size(has_floats),
            small_parameters: (0..arity).filter(is_small).collect(),
        })
    }
}

/// Code that is still to be written.
#[derive(Clone)]
enum Task {
    /// The steps from this index on, as far as the next label.
    Block(usize),
    /// A way to a label, in the first of these versions that will have it.
    Jump { label: Label, moves: Vec<(Slot, Slot)>, may_loop: bool, versions: Vec<Version> },
    /// The operation at this index, in another way than the one that has failed.
    Retry(usize, Way),
    /// The call at this index, one of whose arguments has turned out to be no float.
    BoxedCall(usize),
}

/// A task, with its new label and the place that it is for.
struct Pending {
    task: Task,
    label: Label,
    version: Version,
    facts: Facts,
    index: usize,
}

struct Writer<'w> {
    source: &'w Procedure,
    liveness: &'w Liveness,
    plan: &'w Plan,
    raw_entries: &'w RawEntries,
    names: &'w Names,
    labels: &'w mut usize,
    /// The index of each label of the source, and that of the first cold step.
    places: FxHashMap<Label, usize>,
    first_cold: usize,
    assumed: FxHashMap<(Version, Label), Facts>,
    /// It is there while the assumptions are being chosen. Nothing is written then.
    arrivals: Option<Arrivals>,

    /// The place that is being written.
    version: Version,
    facts: Facts,
    index: usize,
    steps: Steps,

    pending: Vec<Pending>,
    /// The new labels for each label of the source, each with the facts that its code takes for granted.
    made: FxHashMap<(Version, Label), Vec<(Label, Facts)>>,
}

/// The new steps of a procedure.
struct Written {
    hot: Steps,
    cold: Vec<(Label, Steps)>,
    small_at: Vec<(Label, Facts)>,
    tested_entry: Label,
}

impl Written {
    fn replace(self, procedure: &mut Procedure, plan: Plan) {
        let is_small = |(slot, fact): (Slot, Fact)| (fact.widened() == Fact::Small).then_some(slot);
        procedure.small_at = self
            .small_at
            .iter()
            .map(|(label, facts)| (*label, facts.iter().filter_map(is_small).collect()))
            .collect();
        (procedure.steps, procedure.cold_paths) = tidied(self.hot, self.cold);
        (procedure.banks, procedure.slots) = (plan.banks, plan.slots);
        let tests = plan.small_parameters.len() + plan.float_parameters.len();
        if tests > 0 {
            // Nothing in the procedure goes to it, so tidying would have dropped it.
            let label = procedure.raw_entry.as_ref().map_or(self.tested_entry, |it| it.label);
            procedure.steps.insert(tests, (Step::Label(label), procedure.origin));
            procedure.cold_paths.values_mut().for_each(|path| *path = path.start + 1..path.end + 1);
        }
        if !plan.small_parameters.is_empty() {
            procedure.small_at.insert(self.tested_entry, plan.small_parameters.into_iter().collect());
            procedure.tested_entry = Some(self.tested_entry);
        }
    }
}

impl<'w> Writer<'w> {
    fn new(
        source: &'w Procedure,
        liveness: &'w Liveness,
        plan: &'w Plan,
        raw_entries: &'w RawEntries,
        names: &'w Names,
        labels: &'w mut usize,
    ) -> Self {
        let place = |(index, (step, _)): (usize, &(Step, Code))| {
            if let Step::Label(label) = step { Some((*label, index)) } else { None }
        };
        Writer {
            source,
            liveness,
            plan,
            raw_entries,
            names,
            labels,
            places: source.steps.iter().enumerate().filter_map(place).collect(),
            first_cold: source.first_cold(),
            assumed: FxHashMap::default(),
            arrivals: None,
            version: plan.versions[0],
            facts: Facts::default(),
            index: 0,
            steps: Vec::new(),
            pending: Vec::new(),
            made: FxHashMap::default(),
        }
    }

    fn write(mut self) -> Written {
        let versions = &self.plan.versions;
        versions
            .iter()
            .filter(|&&it| it != Version::Plain)
            .for_each(|&version| self.choose_assumptions(version));
        (self.version, self.facts, self.index) = (Version::Plain, Facts::default(), 0);
        self.test_parameters();
        (self.version, self.facts) = (versions[0], self.facts_at_entry());
        self.block(0);

        // The usual steps of each version stay in the order of the source.
        let mut hot = vec![((0, 0), std::mem::take(&mut self.steps))];
        let (mut cold, mut small_at) = (Vec::new(), Vec::new());
        while let Some(Pending { task, label, version, facts, index }) = self.pending.pop() {
            small_at.push((label, facts.clone()));
            (self.version, self.facts, self.index) = (version, facts, index);
            self.emit(Step::Label(label));
            let place = if let Task::Block(start) = task {
                Some(start).filter(|&it| it <= self.first_cold)
            } else {
                None
            };
            match task {
                Task::Block(start) => self.block(start),
                Task::Jump { label, moves, may_loop, versions } => {
                    self.enter(label, &moves, may_loop, &versions)
                }
                Task::Retry(index, way) => self.retry(index, way),
                Task::BoxedCall(index) => self.boxed_call(index),
            }
            let (steps, rank) =
                (std::mem::take(&mut self.steps), versions.iter().take_while(|&&it| it != version).count());
            match place {
                Some(start) => hot.push(((rank, start), steps)),
                None => cold.push((label, steps)),
            }
        }
        hot.sort_by_key(|(place, _)| *place);
        Written {
            hot: hot.into_iter().flat_map(|(_, steps)| steps).collect(),
            cold,
            small_at,
            tested_entry: self.label(),
        }
    }

    fn test_parameters(&mut self) {
        let Plan { small_parameters, float_parameters, .. } = self.plan;
        if small_parameters.is_empty() && float_parameters.is_empty() {
            return;
        }
        let otherwise = self.later(Task::Block(0));
        small_parameters.iter().for_each(|&slot| self.emit(Step::TestSmall { slot, otherwise }));
        for &from in float_parameters {
            let to = self.shadow(Bank::Floats, from);
            self.emit(Step::Raw(Raw::TryUnbox { unboxing: Unboxing::Float, to, from, otherwise }));
        }
    }

    fn facts_at_entry(&self) -> Facts {
        let mut facts = Facts::default();
        self.plan.small_parameters.iter().for_each(|&slot| facts.set(slot, Some(Fact::Small)));
        let raw = Some(Fact::Raw { bank: Bank::Floats, is_boxed: false });
        self.plan.float_parameters.iter().for_each(|&slot| facts.set(slot, raw));
        facts
    }

    fn label(&mut self) -> Label {
        *self.labels += 1;
        Label(*self.labels as u32 - 1)
    }

    fn emit(&mut self, step: Step) {
        if self.arrivals.is_none() {
            self.steps.push((step, self.source.steps[self.index].1));
        }
    }

    /// The label of code that is written later, for the facts as they are now.
    fn later(&mut self, task: Task) -> Label {
        let label = self.label();
        self.pending.push(Pending {
            task,
            label,
            version: self.version,
            facts: self.facts.clone(),
            index: self.index,
        });
        label
    }

    /// The slot in a raw bank that stands for a slot of the source.
    fn shadow(&self, bank: Bank, slot: Slot) -> Slot {
        slot + if bank == Bank::Floats { self.plan.banks.floats } else { self.plan.banks.words }
    }

    /// Makes sure that the slot itself holds its value.
    fn boxed(&mut self, slot: Slot) {
        if let Some(Fact::Raw { bank, is_boxed: false }) = self.facts.get(slot) {
            self.emit(Step::Raw(Raw::Box { to: slot, from: self.shadow(bank, slot) }));
            self.facts.set(slot, Some(Fact::Raw { bank, is_boxed: true }));
        }
    }

    /// Writes the steps from an index on, until one goes elsewhere or is a label.
    fn block(&mut self, start: usize) {
        let mut effects = Effects::default();
        for (index, (step, _)) in self.source.steps.iter().enumerate().skip(start) {
            self.index = index;
            self.facts.retain(|slot| self.liveness.before[index].contains(slot));
            if !self.step(step, &mut effects) {
                break;
            }
        }
    }

    /// It says whether the next step follows.
    fn step(&mut self, step: &Step, effects: &mut Effects) -> bool {
        if let Some(operation) = Operation::of(step) {
            return self.operation(operation);
        }
        match *step {
            Step::Label(label) => self.go(label, &[], false),
            Step::Jump { label, ref moves, may_loop } => self.go(label, moves, may_loop),
            Step::Evaluate(slot) | Step::MatchBase { slot, .. } if self.facts.get(slot).is_some() => {
                return true;
            }
            Step::ReturnEvaluated(slot) if self.facts.get(slot).is_some() => {
                return self.step(&Step::Return(Operand::Slot(slot)), effects);
            }
            Step::Match { slot, descriptor, otherwise, .. }
                if self.match_word(slot, descriptor, otherwise) =>
            {
                return true;
            }
            Step::Call { .. } | Step::TailCall { .. } | Step::Apply { .. } => {
                return self.call(step, effects);
            }
            _ => return self.copy(step, effects),
        }
        false
    }

    /// Writes a step as it is, but for its labels, after boxing what it reads. It says whether the next step follows.
    fn copy(&mut self, step: &Step, effects: &mut Effects) -> bool {
        step.effects(effects);
        effects.reads.iter().for_each(|&slot| self.boxed(slot));
        let targets: FxHashMap<_, _> =
            effects.branches.iter().map(|&label| (label, self.branch_to(label))).collect();
        let mut copy = step.clone();
        copy.retarget(|label| targets[&label]);
        self.emit(copy);
        let fact = if let Step::Move { from: Operand::Constant(value), .. } = *step {
            // It may come to be assumed as any number of its kind, which takes a shadow.
            Fact::of_constant(value).filter(|fact| match fact.widened() {
                Fact::Raw { bank, .. } => self.plan.has(bank),
                _ => true,
            })
        } else {
            step.gives_count().then_some(Fact::Small)
        };
        effects.writes.iter().for_each(|&slot| self.facts.set(slot, fact));
        !effects.is_last
    }
}
