//! Gives a large program's later uses of the prelude their own copies too.
//!
//! The linker lets all uses beyond the first few hundred share one copy. The analyses would then take every list that
//! goes into `map` to come out of every other `map`.

use kvm_bytecode::{Origin, Position, Source};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::{Copier, Expr, Kind, Tables, Variable};

/// The copies may be so many times as large as the program. Any uses after that go on sharing.
const MAX_GROWTH: usize = 8;

/// The program with more copies, unless none of its uses are shared.
pub fn unshare<'a>(tables: &mut Tables<'a>, body: Expr<'a>) -> Option<Expr<'a>> {
    let Kind::Letrec(bindings, main) = body.kind else { return None };
    let is_shared = |&(variable, value): &(Variable, Expr)| {
        let source = tables.sources.get(tables.binders[variable].position.source as usize);
        tables.is_in_prelude(variable) && matches!(source, Some(Source::File { .. })) && value.is_lambda()
    };
    let shared: FxHashMap<_, _> = bindings.iter().copied().filter(is_shared).collect();
    if shared.is_empty() {
        return None;
    }
    let room = MAX_GROWTH * tables.expression_count();
    let walkers = generic_walkers(tables, &shared);
    let mut linker = Linker { shared, walkers, for_file: FxHashMap::default(), copies: Vec::new(), room };
    let mut own = |tables: &mut Tables<'a>, expr| {
        tables.rewrite(expr, &mut |tables, _, part| {
            let copy = part.as_variable().and_then(|it| linker.copy_for(tables, it, part.position));
            copy.map_or(part, |copy| tables.variable(part.position, copy))
        })
    };
    let mut bindings = bindings.to_vec();
    for (variable, value) in &mut bindings {
        *value = if tables.is_in_prelude(*variable) { value } else { own(tables, value) };
    }
    let main = own(tables, main);
    (!linker.copies.is_empty())
        .then(|| tables.letrec(body.position, &[bindings, linker.copies].concat(), main))
}

/// The recursions that walk values of any type, as those of `equal?` and `show` do. Each reaches a derived function with no
/// other recursion on the way.
fn generic_walkers(tables: &Tables, functions: &FxHashMap<Variable, Expr>) -> FxHashSet<Variable> {
    let mut calls = DiGraphMap::<Variable, ()>::new();
    for (&function, value) in functions {
        calls.extend(value.free_variables().into_iter().map(|callee| (function, callee)));
    }
    let (mut walkers, mut unpackers) = (FxHashSet::default(), FxHashSet::default());
    // A group comes after all that it calls.
    for group in kosaraju_scc(&calls) {
        let is_derived = tables.binders[group[0]].origin == Origin::Derived;
        let unpacks =
            group.iter().flat_map(|&it| calls.neighbors(it)).any(|callee| unpackers.contains(&callee));
        let is_recursive = group.len() > 1 || calls.contains_edge(group[0], group[0]);
        if is_derived || unpacks {
            if is_recursive { &mut walkers } else { &mut unpackers }.extend(group);
        }
    }
    walkers
}

struct Linker<'a> {
    shared: FxHashMap<Variable, Expr<'a>>,
    /// These are large, and give only base values, so little flows through them. One copy serves each file.
    walkers: FxHashSet<Variable>,
    for_file: FxHashMap<(u32, Variable), Variable>,
    copies: Vec<(Variable, Expr<'a>)>,
    /// How many more expressions may be copied.
    room: usize,
}

impl<'a> Linker<'a> {
    /// The copy of a shared function, with all that it calls, for a use at this place.
    fn copy_for(&mut self, tables: &mut Tables<'a>, function: Variable, at: Position) -> Option<Variable> {
        if !self.shared.contains_key(&function) || self.room == 0 {
            return None;
        }
        if let Some(&copy) = self.for_file.get(&(at.source, function)) {
            return Some(copy);
        }
        let file = tables.binders[function].position.source;
        tables.sources.push(Source::Use { file, at });
        let mut copier = Copier { source: Some(tables.sources.len() as u32 - 1), ..Copier::default() };
        let (mut reached, mut pending, mut seen) = (Vec::new(), vec![function], FxHashSet::default());
        let mut for_file = Vec::new();
        while let Some(original) = pending.pop() {
            let Some(&value) = self.shared.get(&original).filter(|_| seen.insert(original)) else { continue };
            let is_for_file = self.walkers.contains(&original);
            if is_for_file && original != function {
                for_file.push(original);
                continue;
            }
            let copy = copier.fresh(tables, original);
            self.for_file.extend(is_for_file.then_some(((at.source, original), copy)));
            reached.push((copy, value));
            value.for_each(|part| {
                self.room = self.room.saturating_sub(1);
                pending.extend(part.as_variable());
            });
        }
        for original in for_file {
            copier
                .atoms
                .extend(self.copy_for(tables, original, at).map(|copy| (original, Kind::Variable(copy))));
        }
        self.copies.extend(reached.into_iter().map(|(copy, value)| (copy, copier.copy(tables, value))));
        Some(copier.renamed(function))
    }
}
