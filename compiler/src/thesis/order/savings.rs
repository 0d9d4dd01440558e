//! What the optimizer asks of the analysis: the savings of section 6.5 of the thesis.
//!
//! Each question goes to the cheapest lattice that can answer it. The answers are numbers of expressions, and
//! hold only of the very program that was analysed. A program that is too large or too dear has no savings.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lattice::Lattice;
use super::notes::{Notes, OccurrenceSet, SUSPENSION};
use super::relations::Relations;
use super::solver::solve;
use super::strictness::Strictness;
use super::types::{Type, Types};
use crate::core::{Expr, Kind, ListConstructors, Variable};
use crate::thesis::analysis::{Budget, Consumer};

/// A larger program is not tried.
const MAX_SIZE: usize = 500;

/// The budget of one question, for each expression.
const BUDGET: usize = 100;

pub struct Savings<'a, 'i> {
    pub lists: ListConstructors,
    pub inputs: &'i [Variable],
    pub consumer: Consumer,
    pub body: Expr<'a>,
}

impl Savings<'_, '_> {
    /// Solves, if the program has an expression that may gain. `read` gets the results.
    fn ask<L: Lattice>(
        &self,
        watched: &OccurrenceSet,
        may_gain: impl Fn(Expr) -> bool,
        read: impl FnOnce(&Types, Notes<L>),
    ) {
        let Some(size) = self.body.size_within(MAX_SIZE).filter(|_| self.body.contains(may_gain)) else {
            return;
        };
        let (types, budget) =
            (Types::infer(self.lists, self.inputs, self.body), Budget::of(BUDGET * size.clamp(50, 200)));
        if let Ok(solution) = solve(&types, self.consumer, self.body, watched, budget) {
            read(&types, solution.notes);
        }
    }

    /// The suspensions that are sure to be demanded before anything more is printed, if what they are part of is
    /// evaluated. They are also base values other than arrays and built strings, and their thunks lead to no structure.
    /// So only a huge number takes more room than its thunk, and none unrolls a list that something else still holds.
    pub fn certain(&self) -> FxHashSet<u32> {
        let mut certain = FxHashSet::default();
        let has_thunk = |expr: Expr| matches!(expr.kind, Kind::Construct(_, fields) if fields.iter().any(|it| it.needs_thunk()));
        self.ask::<Strictness>(&OccurrenceSet::default(), has_thunk, |types, notes| {
            let heavy = heavy_types(types, &notes);
            let is_light = |&of: &Type| types.is_base(of) && !heavy.contains(&of);
            let found = notes.suspensions.iter().filter(|(_, it)| {
                it.order.needs(SUSPENSION)
                    && !types.is_bulky(it.of)
                    && it.holds.iter().chain([&it.of]).all(is_light)
            });
            certain.extend(found.map(|(&id, _)| id));
        });
        certain
    }

    /// Those of the occurrences that another one of their variable is sure to precede.
    pub fn evaluated_already(&self, occurrences: &OccurrenceSet) -> OccurrenceSet {
        let is_watched =
            |expr: Expr| expr.as_variable().is_some_and(|it| occurrences.contains(&(it, expr.id)));
        let mut evaluated = OccurrenceSet::default();
        self.ask::<Relations<false>>(occurrences, is_watched, |_, notes| {
            evaluated.extend(
                notes
                    .is_evaluated
                    .into_iter()
                    .filter(|(it, verdict)| *verdict && occurrences.contains(it))
                    .map(|it| it.0),
            );
        });
        evaluated
    }
}

/// The types with a thunk that may lead to something other than base values.
fn heavy_types(types: &Types, notes: &Notes<Strictness>) -> FxHashSet<Type> {
    let mut holders: FxHashMap<Type, Vec<Type>> = FxHashMap::default();
    for suspension in notes.suspensions.values() {
        suspension.holds.iter().for_each(|&held| holders.entry(held).or_default().push(suspension.of));
    }
    let mut heavy = types.foreign();
    heavy.extend(holders.keys().filter(|&&held| !types.is_base(held)));
    let mut pending: Vec<_> = heavy.iter().copied().collect();
    while let Some(held) = pending.pop() {
        pending.extend(holders.remove(&held).into_iter().flatten().filter(|&it| heavy.insert(it)));
    }
    heavy
}
