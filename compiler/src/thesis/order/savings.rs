//! What the optimizer asks of the analysis: the savings of section 6.5 of the thesis.
//!
//! Each question goes to the cheapest lattice that can answer it. The answers are numbers of expressions, and
//! hold only of the very program that was analysed. A program that is too dear as a whole is analysed in
//! [pieces](super::pieces), and only a piece that is past its budget has no savings.

use std::cell::{Cell, OnceCell};

use rustc_hash::{FxHashMap, FxHashSet};

use super::lattice::Lattice;
use super::notes::{Notes, OccurrenceSet, SUSPENSION};
use super::pieces::pieces;
use super::relations::Relations;
use super::repeats::Repeats;
use super::solver::solve;
use super::strictness::Strictness;
use super::types::{Type, Types};
use crate::core::{Expr, Kind, ListConstructors, Tables, Variable};
use crate::thesis::analysis::{Budget, Consumer};

/// A larger program is not tried as a whole.
const MAX_WHOLE: usize = 1500;

/// The budget of one question for each expression: of a whole program, and of a piece.
const WHOLE_BUDGET: usize = 100;
const PIECE_BUDGET: usize = 8;

/// The smallest pieces are tried first, and no more once those that have failed have had a budget of one for so many expressions of the
/// program. Of the pieces of the realistic benchmarks nine in ten fail.
const EXPRESSIONS_FOR_WASTE: usize = 3;

/// The program, or a piece of it.
struct Subject<'a> {
    body: Expr<'a>,
    consumer: Consumer,
    budget: usize,
    types: OnceCell<Types<'a>>,
    /// Whether a question has been too dear. They come in the order of their cost, so the next would be too.
    has_failed: Cell<bool>,
}

pub struct Savings<'a, 'i> {
    lists: ListConstructors,
    inputs: &'i [Variable],
    whole: Option<Subject<'a>>,
    pieces: Vec<Subject<'a>>,
    size: usize,
}

impl<'a, 'i> Savings<'a, 'i> {
    pub fn new(
        tables: &Tables<'a>,
        lists: ListConstructors,
        inputs: &'i [Variable],
        consumer: Consumer,
        body: Expr<'a>,
    ) -> Self {
        let subject = |body, consumer, budget| Subject {
            body,
            consumer,
            budget,
            types: OnceCell::new(),
            has_failed: Cell::new(false),
        };
        let whole = body
            .size_within(MAX_WHOLE)
            .map(|size| subject(body, consumer, WHOLE_BUDGET * size.clamp(50, 500)));
        let mut pieces = pieces(tables, lists, body);
        pieces.sort_by_key(|&(_, size)| size);
        let pieces = pieces.into_iter().map(|(it, size)| subject(it, Consumer::Host, PIECE_BUDGET * size));
        Savings { lists, inputs, whole, pieces: pieces.collect(), size: body.size() }
    }

    /// Whether the program has been tried as a whole, and was too dear.
    pub fn has_failed_as_whole(&self) -> bool {
        self.whole.as_ref().is_some_and(|whole| whole.has_failed.get())
    }

    /// The same, for a program that is known to be too dear as a whole.
    pub fn in_pieces(self) -> Self {
        Savings { whole: None, ..self }
    }

    /// Solves for the whole, or else for each piece, if it has an expression that may gain. `read` gets the results.
    fn ask<L: Lattice>(
        &self,
        watched: &OccurrenceSet,
        may_gain: impl Fn(Expr) -> bool,
        mut read: impl FnMut(&Types, Notes<L>),
    ) {
        let mut is_answered = |subject: &Subject<'a>| {
            if !subject.body.contains(&may_gain) {
                return true;
            } else if subject.has_failed.get() {
                return false;
            }
            let types = subject.types.get_or_init(|| Types::infer(self.lists, self.inputs, subject.body));
            let solved = solve(types, subject.consumer, subject.body, watched, Budget::of(subject.budget));
            subject.has_failed.set(solved.is_err());
            solved.map(|solution| read(types, solution.notes)).is_ok()
        };
        if self.whole.as_ref().is_some_and(&mut is_answered) {
            return;
        }
        let mut wasted = 0;
        for piece in &self.pieces {
            if !is_answered(piece) {
                wasted += piece.budget;
            }
            if wasted > self.size.max(MAX_WHOLE) / EXPRESSIONS_FOR_WASTE {
                break;
            }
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

    /// The suspensions that nothing uses after their first use, in any function.
    pub fn never_used_later(&self) -> FxHashSet<u32> {
        let is_shared = |it: &Expr| it.needs_thunk() && !matches!(it.kind, Kind::Once(_));
        let has_shared_thunk = |expr: Expr| match expr.kind {
            Kind::Construct(_, fields) => fields.iter().any(is_shared),
            Kind::Apply(_, value) | Kind::Let(_, value, _) => is_shared(&value),
            _ => false,
        };
        let mut unshared = FxHashSet::default();
        self.ask::<Repeats>(&OccurrenceSet::default(), has_shared_thunk, |_, notes| {
            unshared.extend(
                notes
                    .suspensions
                    .into_iter()
                    .filter(|(_, it)| !it.order.repeats(SUSPENSION))
                    .map(|(id, _)| id),
            );
        });
        unshared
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
