//! Whether a value that is sure to be needed may be computed early without costing space.
//!
//! Computing it early lets it overtake other work. Its result is then held during that work, and what that work
//! holds is held during it. In a recursion either can turn constant space into linear, and so can walking a list
//! that the overtaken work would have let go of. So a needed value is computed early only if
//!
//! - it is among the [first uses](super::first_uses), and keeps its place in their order;
//! - or it is *harmless*: it is [flat](super::bulk), and no bulk is at stake;
//! - or it *accumulates*: as a thunk, it would be one more link in a chain that a recursion passes along.
//!
//! The first two do not count for the next turn of a loop that may only be handed back. As a thunk that is a tail call,
//! while computing it early takes a frame for each turn.

use rustc_hash::FxHashSet;

use super::bulk::Bulk;
use super::first_uses::FirstUses;
use super::laden;
use super::occurrences::Occurrences;
use crate::core::{Expr, Kind, Tables, Variable};

/// A larger expression is not looked into, and is taken to do and to hold anything.
const MAX_SIZE: usize = 400;

/// What a suspension does and holds.
struct Survey {
    calls: bool,
    recurses: bool,
    /// Whether it names a variable that may be the chain of thunks so far.
    accumulates: bool,
    holds_bulk: bool,
}

impl Survey {
    /// Whether it may walk through a list, which then stays whole if anything else holds it.
    fn may_unroll(&self) -> bool {
        self.calls && self.holds_bulk
    }

    /// Whether bulk that is held while it is computed may cost much: by being unrolled, or at each depth of a recursion.
    fn minds_bulk(&self) -> bool {
        self.may_unroll() || self.calls && self.recurses
    }
}

pub struct Space {
    bulk: Bulk,
    first_uses: FirstUses,
    laden: FxHashSet<Variable>,
    /// The recursive definitions around the present place.
    recursion: FxHashSet<Variable>,
    /// Their parameters that are not among the first uses, and the definitions that stay thunks and name those.
    accumulated: FxHashSet<Variable>,
    /// The definitions that stay thunks and make calls.
    slow: FxHashSet<Variable>,
}

impl Space {
    pub fn new(tables: &Tables, occurrences: &Occurrences, body: Expr) -> Space {
        let bulk = Bulk::find(tables, occurrences, body);
        let first_uses = FirstUses::find(body);
        Space {
            laden: laden::find(&bulk, &first_uses, body),
            bulk,
            first_uses,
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

    fn holds_bulk(&self, variable: Variable) -> bool {
        // What a thunk holds is out of sight.
        self.bulk.is_bulky(variable) || self.laden.contains(&variable) || self.slow.contains(&variable)
    }

    fn survey(&self, expr: Expr) -> Survey {
        if expr.size_within(MAX_SIZE).is_none() {
            return Survey { calls: true, recurses: true, accumulates: true, holds_bulk: true };
        }
        let free = expr.free_variables();
        let names_any = |set: &FxHashSet<Variable>| free.iter().any(|it| set.contains(it));
        let applies = expr.contains(|part| matches!(part.kind, Kind::Apply(..)));
        Survey {
            calls: applies || names_any(&self.slow) || names_any(&self.laden),
            recurses: names_any(&self.recursion),
            accumulates: names_any(&self.accumulated),
            holds_bulk: free.iter().any(|&it| self.holds_bulk(it)),
        }
    }

    /// Whether it may end by going on with a loop that is running.
    fn may_take_a_turn(&self, value: Expr, survey: &Survey) -> bool {
        let mut found = false;
        value.for_each_result(|result| {
            let is_known = result.spine().0.as_variable().is_some_and(|it| self.bulk.is_known_function(it));
            found |= match result.kind {
                Kind::Apply(..) => survey.recurses || !is_known,
                Kind::Variable(variable) => self.slow.contains(&variable),
                _ => false,
            }
        });
        found
    }

    /// `overtakes_bulk` says whether any of the work that the value overtakes holds bulk.
    fn is_harmless(&self, value: Expr, survey: &Survey, overtakes_bulk: bool) -> bool {
        self.bulk.is_flat(value) && !(overtakes_bulk && survey.minds_bulk())
    }

    /// Whether the head of a list cell may be computed with the cell. All the heads may be alive at once.
    pub fn allows_head(&self, head: Expr) -> bool {
        self.is_harmless(head, &self.survey(head), true)
    }

    /// If a needed definition may be computed at once: the variables to evaluate before it.
    pub fn allows_definition(&self, variable: Variable, value: Expr) -> Option<Vec<Variable>> {
        let survey = self.survey(value);
        if self.first_uses.is_handed_back(variable) && self.may_take_a_turn(value, &survey) {
            return None;
        }
        if self.is_harmless(value, &survey, true) {
            return Some(Vec::new());
        }
        let before = self.first_uses.before(variable)?;
        let overtakes_bulk = before.iter().any(|&it| self.bulk.is_bulky(it));
        (!(overtakes_bulk && survey.minds_bulk())).then(|| before.into())
    }

    /// The places of the arguments to evaluate before a call, in order. Some may be variables.
    pub fn early_arguments(&self, function: Variable, arguments: &[Expr], is_needed: &[bool]) -> Vec<usize> {
        let is_wanted = |place: usize| is_needed[place] && arguments[place].needs_thunk();
        let surveys: Vec<_> = arguments.iter().map(|it| self.survey(it)).collect();
        let is_tail_call = |place: usize| {
            self.first_uses.hands_back(function, place)
                && self.may_take_a_turn(arguments[place], &surveys[place])
        };

        let mut first = self.first_uses.of_function(function);
        let is_in_turn = |turn: usize| {
            let place = first[turn];
            let holds_list =
                |&earlier: &usize| !self.bulk.is_flat(arguments[earlier]) && surveys[earlier].holds_bulk;
            is_needed.get(place) == Some(&true)
                && !is_tail_call(place)
                && !(surveys[place].may_unroll() && first[..turn].iter().any(holds_list))
        };
        first.truncate((0..first.len()).take_while(|&turn| is_in_turn(turn)).count());

        let holders =
            surveys.iter().filter(|it| it.holds_bulk).count() + usize::from(self.laden.contains(&function));
        let is_harmless = |place: usize| {
            let overtakes_bulk = holders > usize::from(surveys[place].holds_bulk);
            is_wanted(place)
                && !is_tail_call(place)
                && self.is_harmless(arguments[place], &surveys[place], overtakes_bulk)
        };
        let accumulates = |place: usize| {
            let is_slow = arguments[place].as_variable().is_some_and(|it| self.slow.contains(&it));
            let is_link = is_needed[place] && (is_wanted(place) || is_slow);
            is_link && surveys[place].accumulates && self.recursion.contains(&function)
        };
        let later: Vec<_> = (0..arguments.len())
            .filter(|&place| !first.contains(&place) && (is_harmless(place) || accumulates(place)))
            .collect();
        // A variable is evaluated here only to keep its place before an argument that makes calls.
        let last_call =
            first.iter().rposition(|&place| is_wanted(place) && surveys[place].calls).unwrap_or(0);
        let turns = first.iter().enumerate().filter(|&(turn, &place)| turn < last_call || is_wanted(place));
        turns.map(|(_, &place)| place).chain(later).collect()
    }
}
