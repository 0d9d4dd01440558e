//! What the optimizer asks of the analysis: the savings of section 6.5 of the thesis.
//!
//! Each question goes to the cheapest lattice that can answer it. The answers are numbers of expressions, and
//! hold only of the very program that was analysed. Past the budget there are none.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lattice::Lattice;
use super::notes::{Notes, OccurrenceSet, SUSPENSION};
use super::relations::Relations;
use super::repeats::Repeats;
use super::solver::solve;
use super::strictness::Strictness;
use super::types::{Type, Types};
use crate::analysis::{Budget, Context};
use crate::core::{Expr, Variable};
use crate::optimizer::ListConstructors;

/// The budget of one question, which most programs use a small part of.
const BUDGET: usize = 200_000;

/// That of the dearest question, which also saves the least.
const PRECEDENCE_BUDGET: usize = 50_000;

pub struct Savings<'a> {
    types: Types<'a>,
    consumer: Context,
    body: Expr<'a>,
}

impl<'a> Savings<'a> {
    pub fn new(lists: ListConstructors, inputs: &[Variable], consumer: Context, body: Expr<'a>) -> Self {
        Savings { types: Types::infer(lists, inputs, body), consumer, body }
    }

    fn notes<L: Lattice>(&self, watched: &OccurrenceSet, budget: usize) -> Notes<L> {
        let solved = solve(&self.types, self.consumer, self.body, watched, Budget::of(budget));
        solved.map_or_else(|_| Notes::default(), |solution| solution.notes)
    }

    /// The suspensions that are sure to be demanded before anything more is printed, if what they are part of is
    /// evaluated. They are also base values other than arrays and built strings, and their thunks lead to no structure.
    /// So only a huge number takes more room than its thunk, and none unrolls a list that something else still holds.
    pub fn certain(&self) -> FxHashSet<u32> {
        let notes = self.notes::<Strictness>(&OccurrenceSet::default(), BUDGET);
        let (types, heavy) = (&self.types, self.heavy_types(&notes));
        let is_light = |&of: &Type| types.is_base(of) && !heavy.contains(&of);
        let certain = notes.suspensions.iter().filter(|(_, it)| {
            it.order.needs(SUSPENSION)
                && !types.is_bulky(it.of)
                && it.holds.iter().chain([&it.of]).all(is_light)
        });
        certain.map(|(&id, _)| id).collect()
    }

    /// The types with a thunk that may lead to something other than base values.
    fn heavy_types(&self, notes: &Notes<Strictness>) -> FxHashSet<Type> {
        let mut holders: FxHashMap<Type, Vec<Type>> = FxHashMap::default();
        for suspension in notes.suspensions.values() {
            suspension.holds.iter().for_each(|&held| holders.entry(held).or_default().push(suspension.of));
        }
        let mut heavy = self.types.foreign();
        heavy.extend(holders.keys().filter(|&&held| !self.types.is_base(held)));
        let mut pending: Vec<_> = heavy.iter().copied().collect();
        while let Some(held) = pending.pop() {
            pending.extend(holders.remove(&held).into_iter().flatten().filter(|&it| heavy.insert(it)));
        }
        heavy
    }

    /// The suspensions that nothing uses after their first use, in any function.
    pub fn never_used_later(&self) -> FxHashSet<u32> {
        let suspensions = self.notes::<Repeats>(&OccurrenceSet::default(), BUDGET).suspensions.into_iter();
        suspensions.filter(|(_, it)| !it.order.repeats(SUSPENSION)).map(|(id, _)| id).collect()
    }

    /// Those of the occurrences that another one of their variable is sure to precede.
    pub fn evaluated_already(&self, mut occurrences: OccurrenceSet) -> OccurrenceSet {
        if !occurrences.is_empty() {
            let is_evaluated = self.notes::<Relations<false>>(&occurrences, PRECEDENCE_BUDGET).is_evaluated;
            occurrences.retain(|it| is_evaluated.get(it) == Some(&true));
        }
        occurrences
    }
}
