//! Whether a value that is sure to be needed may be computed early without costing space.
//!
//! Computing it early lets it overtake other work. Its result is then held during that work, and what that work
//! holds is held during it. In a recursion either can turn constant space into linear, and so can walking a list
//! that the overtaken work would have let go of. So a needed value is computed early only if
//!
//! - it is among the [first uses](super::first_uses), and keeps its place in their order;
//! - or it is *harmless*: it is [flat](super::bulk), and no bulk is at stake;
//! - or it *accumulates*: as a thunk, it would be one more link in a chain that a recursion passes along.

use rustc_hash::FxHashSet;

use super::bulk::Bulk;
use super::first_uses::FirstUses;
use super::occurrences::Occurrences;
use crate::core::{Expr, Kind, Tables, Variable};

/// A larger expression is not looked into, and is taken to do and to hold anything.
const MAX_SIZE: usize = 400;

/// What a suspension does and holds.
struct Survey {
    calls: bool,
    recurses: bool,
    accumulates: bool,
    /// Its bulky variables, unless it is too large to tell.
    bulk: Option<Vec<Variable>>,
}

impl Survey {
    fn holds_no_bulk(&self) -> bool {
        self.bulk.as_ref().is_some_and(Vec::is_empty)
    }

    /// Whether it may walk through something that the other one holds.
    fn may_unroll(&self, other: &Survey) -> bool {
        self.calls
            && match (&self.bulk, &other.bulk) {
                (Some(own), Some(others)) => own.iter().any(|it| others.contains(it)),
                _ => !self.holds_no_bulk() && !other.holds_no_bulk(),
            }
    }
}

pub struct Space {
    bulk: Bulk,
    first_uses: FirstUses,
    /// The recursive definitions around the present place.
    recursion: FxHashSet<Variable>,
    /// Their parameters that are not among the first uses, and the definitions that stay thunks and name those.
    accumulated: FxHashSet<Variable>,
    /// The definitions that stay thunks and make calls.
    slow: FxHashSet<Variable>,
}

impl Space {
    pub fn new(tables: &Tables, occurrences: &Occurrences, body: Expr) -> Space {
        Space {
            bulk: Bulk::find(tables, occurrences, body),
            first_uses: FirstUses::find(body),
            recursion: FxHashSet::default(),
            accumulated: FxHashSet::default(),
            slow: FxHashSet::default(),
        }
    }

    pub fn enter_recursion(&mut self, bindings: &[(Variable, Expr)]) {
        for &(function, value) in bindings {
            self.recursion.insert(function);
            let first = self.first_uses.of_function(function);
            let parameters = value.lambdas().0.into_iter().enumerate();
            self.accumulated.extend(parameters.filter(|(place, _)| !first.contains(place)).map(|(_, it)| it));
        }
    }

    pub fn leave_recursion(&mut self, bindings: &[(Variable, Expr)]) {
        bindings.iter().for_each(|(function, _)| _ = self.recursion.remove(function));
    }

    /// Notes a definition that stays a thunk.
    pub fn suspend(&mut self, variable: Variable, value: Expr) {
        if value.needs_thunk() {
            let survey = self.survey(value);
            self.slow.extend(survey.calls.then_some(variable));
            self.accumulated.extend(survey.accumulates.then_some(variable));
        }
    }

    fn survey(&self, expr: Expr) -> Survey {
        if expr.size_within(MAX_SIZE).is_none() {
            return Survey { calls: true, recurses: true, accumulates: true, bulk: None };
        }
        let mut free = expr.free_variables();
        let names_any = |set: &FxHashSet<Variable>| free.iter().any(|it| set.contains(it));
        let [is_slow, recurses, accumulates] =
            [&self.slow, &self.recursion, &self.accumulated].map(names_any);
        // What a thunk holds is out of sight.
        let bulk = (!is_slow).then(|| {
            free.retain(|&it| self.bulk.is_bulky(it));
            free
        });
        let calls = is_slow || expr.contains(|part| matches!(part.kind, Kind::Apply(..)));
        Survey { calls, recurses, accumulates, bulk }
    }

    /// `others_hold_no_bulk` is said of all that the value may overtake.
    fn is_harmless(&self, value: Expr, survey: &Survey, others_hold_no_bulk: bool) -> bool {
        self.bulk.is_flat(value)
            && (!survey.calls || others_hold_no_bulk || survey.holds_no_bulk() && !survey.recurses)
    }

    /// Whether the head of a list cell may be computed with the cell. All the heads may be alive at once.
    pub fn allows_head(&self, head: Expr) -> bool {
        self.bulk.is_flat(head)
    }

    /// If a needed definition may be computed at once: the variables to evaluate before it.
    pub fn allows_definition(&self, variable: Variable, value: Expr) -> Option<Vec<Variable>> {
        let survey = self.survey(value);
        if self.is_harmless(value, &survey, false) {
            return Some(Vec::new());
        }
        let before = self.first_uses.before(variable)?;
        let bulk = before.iter().copied().filter(|&it| self.bulk.is_bulky(it)).collect();
        let overtaken = Survey { calls: false, recurses: false, accumulates: false, bulk: Some(bulk) };
        let is_safe = !survey.may_unroll(&overtaken) && (!survey.recurses || overtaken.holds_no_bulk());
        is_safe.then(|| before.into())
    }

    /// The places of the arguments to evaluate before a call, in order. Some may be variables.
    pub fn early_arguments(&self, function: Variable, arguments: &[Expr], is_needed: &[bool]) -> Vec<usize> {
        let is_wanted = |place: usize| is_needed[place] && arguments[place].needs_thunk();
        let surveys: Vec<_> = arguments.iter().map(|it| self.survey(it)).collect();
        let with_bulk = surveys.iter().filter(|it| !it.holds_no_bulk()).count();

        let mut first = self.first_uses.of_function(function);
        let is_in_turn = |turn: usize| {
            let unrolls = |&earlier: &usize| {
                !self.bulk.is_flat(arguments[earlier]) && surveys[first[turn]].may_unroll(&surveys[earlier])
            };
            is_needed.get(first[turn]) == Some(&true) && !first[..turn].iter().any(unrolls)
        };
        first.truncate((0..first.len()).take_while(|&turn| is_in_turn(turn)).count());

        let is_allowed = |&place: &usize| {
            let (argument, survey) = (arguments[place], &surveys[place]);
            let is_link =
                is_wanted(place) || argument.as_variable().is_some_and(|it| self.slow.contains(&it));
            let others_hold_no_bulk = with_bulk == usize::from(!survey.holds_no_bulk());
            is_wanted(place) && self.is_harmless(argument, survey, others_hold_no_bulk)
                || is_needed[place] && is_link && survey.accumulates && self.recursion.contains(&function)
        };
        let later: Vec<_> =
            (0..arguments.len()).filter(|place| !first.contains(place)).filter(is_allowed).collect();
        // A variable is evaluated here only to keep its place before an argument that makes calls.
        let last_call =
            first.iter().rposition(|&place| is_wanted(place) && surveys[place].calls).unwrap_or(0);
        let turns = first.iter().enumerate().filter(|&(turn, &place)| turn < last_call || is_wanted(place));
        turns.map(|(_, &place)| place).chain(later).collect()
    }
}
