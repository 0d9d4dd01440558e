//! Where a run's work goes: by instruction, by variable, and by the definitions that wait on the stack.

use std::collections::BTreeMap;

use kvm_bytecode::{BinderId, Code, Form, Opcode, TopLevel, Verified};

use crate::runtime::recorder::Owners;
use crate::runtime::recorder::ledger::Costs;
use crate::runtime::recorder::paths::{Path, Paths};

/// What one variable has cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BinderCosts {
    /// The markers that its `Var`s have pushed.
    pub markers: u64,
    /// Those of them that were popped.
    pub updates: u64,
    /// The updates after which nothing entered the cell. A perfect analysis would have saved them.
    pub unread_updates: u64,
    /// Its cells, and its links in environments.
    pub allocated_bytes: u64,
}

/// Who is charged with an update.
#[derive(Clone, Copy, Debug)]
pub struct Updater {
    /// The variable that has pushed the marker. The printer has none.
    pub binder: Option<BinderId>,
    /// The top-level definition that has made the closure.
    pub maker: usize,
}

/// The profile of a run.
pub struct Profile {
    /// How often each instruction has run (appendix B.1.2 of the thesis).
    pub instructions: BTreeMap<Opcode, u64>,
    /// For each of the [`TopLevel`] definitions, its updates and those never read.
    pub updates: Vec<Costs>,
    owners: Owners,
    /// The latest definition that has run.
    current: usize,
    /// The printer's and constructors' first, then each binder's.
    costs: Vec<BinderCosts>,
    /// The innermost function definition around each piece of code, or else top-level one.
    definitions: Vec<Option<BinderId>>,
    paths: Paths<BinderId>,
}

impl Profile {
    pub(super) fn new(module: &Verified) -> Profile {
        let (mut definitions, mut pending) = (vec![None; module.nodes.len()], vec![(module.root, None)]);
        while let Some((code, around)) = pending.pop() {
            definitions[code.index()] = around;
            match module[code].instruction {
                // Not by forms, so that `If`, `R1` and their like are reached too.
                kvm_bytecode::Instruction::App(function, argument) => {
                    pending.extend([(function, around), (argument, around)])
                }
                kvm_bytecode::Instruction::Lrc(ref recursion) => {
                    let is_named =
                        |value| around.is_none() || matches!(module.form(value), Form::Lambda { .. });
                    pending.extend(
                        recursion
                            .bindings
                            .iter()
                            .map(|it| (it.value, if is_named(it.value) { Some(it.binder) } else { around })),
                    );
                    pending.push((recursion.body, around));
                }
                ref other if other.opcode().is_continuation() => {}
                _ => module.form(code).for_each_part(|part| pending.push((part, around))),
            }
        }
        let top_level = TopLevel::of(module);
        Profile {
            instructions: BTreeMap::new(),
            updates: vec![Costs::default(); top_level.definitions.len()],
            owners: Owners::of(module, &top_level),
            current: TopLevel::MAIN,
            costs: vec![BinderCosts::default(); 1 + module.binders.len()],
            definitions,
            paths: Paths::new(),
        }
    }

    pub(super) fn costs_mut(&mut self, binder: Option<BinderId>) -> &mut BinderCosts {
        &mut self.costs[binder.map_or(0, |binder| binder.index() + 1)]
    }

    /// The definition that some code belongs to, or else the latest that has run.
    pub(super) fn owner(&self, code: Option<Code>) -> usize {
        code.and_then(|code| self.owners.get(code)).unwrap_or(self.current)
    }

    /// Until its cell is read, an update counts as never read.
    pub(super) fn update(&mut self, Updater { binder, maker }: Updater) {
        self.costs_mut(binder).updates += 1;
        self.costs_mut(binder).unread_updates += 1;
        self.updates[maker].updates += 1;
        self.updates[maker].never_read += 1;
    }

    pub(super) fn read(&mut self, Updater { binder, maker }: Updater) {
        self.costs_mut(binder).unread_updates -= 1;
        self.updates[maker].never_read -= 1;
    }

    /// The path with the definition around some code at its end.
    pub(super) fn extended(&mut self, path: Path, code: Option<Code>) -> Path {
        self.paths.extended(path, code.and_then(|code| self.definitions[code.index()]))
    }

    pub(super) fn count(&mut self, opcode: Opcode, code: Option<Code>, waiting: Path) {
        *self.instructions.entry(opcode).or_default() += 1;
        self.current = self.owner(code);
        let path = self.extended(waiting, code);
        self.paths.count(path, 1);
    }

    /// Each variable that has cost anything. The printer and the fields of constructors have no binder.
    pub fn binders(&self) -> impl Iterator<Item = (Option<BinderId>, BinderCosts)> {
        let binders = std::iter::once(None).chain((0..).map(|index| Some(BinderId(index))));
        binders.zip(self.costs.iter().copied()).filter(|(_, costs)| *costs != BinderCosts::default())
    }

    /// Each sequence of waiting definitions, outermost first, with the steps taken at its end.
    pub fn stacks(&self) -> impl Iterator<Item = (Vec<BinderId>, u64)> {
        self.paths.stacks()
    }
}
