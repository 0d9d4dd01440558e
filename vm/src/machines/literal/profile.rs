//! Where a run's work goes: by instruction, by variable, and by the definitions that wait on the stack.

use std::collections::BTreeMap;

use kvm_bytecode::{BinderId, Code, Form, Opcode, Verified};
use rustc_hash::FxHashMap;

/// Deeper paths are cut off here, as mutual recursion would make them as deep as the stack.
const MAX_PATH: u32 = 48;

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

/// A sequence of definitions, each waiting for the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Path(u32);

impl Path {
    pub(super) const ROOT: Path = Path(0);
}

struct PathNode {
    parent: Path,
    definition: Option<BinderId>,
    depth: u32,
    steps: u64,
}

/// The profile of a run.
pub struct Profile {
    /// How often each instruction has run (appendix B.1.2 of the thesis).
    pub instructions: BTreeMap<Opcode, u64>,
    /// The step of each collection, and the bytes that it found alive.
    pub residency: Vec<(u64, u64)>,
    /// The printer's and constructors' first, then each binder's.
    costs: Vec<BinderCosts>,
    /// The innermost function definition around each piece of code, or else top-level one.
    definitions: Vec<Option<BinderId>>,
    paths: Vec<PathNode>,
    children: FxHashMap<(Path, BinderId), Path>,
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
        Profile {
            instructions: BTreeMap::new(),
            residency: Vec::new(),
            costs: vec![BinderCosts::default(); 1 + module.binders.len()],
            definitions,
            paths: vec![PathNode { parent: Path::ROOT, definition: None, depth: 0, steps: 0 }],
            children: FxHashMap::default(),
        }
    }

    pub(super) fn costs_mut(&mut self, binder: Option<BinderId>) -> &mut BinderCosts {
        &mut self.costs[binder.map_or(0, |binder| binder.index() + 1)]
    }

    /// The path with the definition around some code at its end. Direct recursion does not lengthen it.
    pub(super) fn extended(&mut self, path: Path, code: Option<Code>) -> Path {
        let PathNode { definition: last, depth, .. } = self.paths[path.0 as usize];
        let next = code
            .and_then(|code| self.definitions[code.index()])
            .filter(|&it| Some(it) != last && depth < MAX_PATH);
        next.map_or(path, |definition| {
            *self.children.entry((path, definition)).or_insert_with(|| {
                self.paths.push(PathNode {
                    parent: path,
                    definition: Some(definition),
                    depth: depth + 1,
                    steps: 0,
                });
                Path(self.paths.len() as u32 - 1)
            })
        })
    }

    pub(super) fn count(&mut self, opcode: Opcode, code: Option<Code>, waiting: Path) {
        *self.instructions.entry(opcode).or_default() += 1;
        let path = self.extended(waiting, code);
        self.paths[path.0 as usize].steps += 1;
    }

    /// Each variable that has cost anything. The printer and the fields of constructors have no binder.
    pub fn binders(&self) -> impl Iterator<Item = (Option<BinderId>, BinderCosts)> {
        let binders = std::iter::once(None).chain((0..).map(|index| Some(BinderId(index))));
        binders.zip(self.costs.iter().copied()).filter(|(_, costs)| *costs != BinderCosts::default())
    }

    /// Each sequence of waiting definitions, outermost first, with the steps taken at its end.
    pub fn stacks(&self) -> impl Iterator<Item = (Vec<BinderId>, u64)> {
        self.paths.iter().filter(|node| node.steps > 0).map(|node| {
            let nodes = std::iter::successors(Some(node), |node| Some(&self.paths[node.parent.0 as usize]));
            let mut definitions: Vec<_> = nodes.map_while(|node| node.definition).collect();
            definitions.reverse();
            (definitions, node.steps)
        })
    }
}
