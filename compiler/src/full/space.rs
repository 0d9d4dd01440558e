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
use crate::core::{Expr, Kind, Tables, Variable};
use crate::flow::Flow;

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

pub struct Space<'f> {
    bulk: Bulk<'f>,
    first_uses: FirstUses,
    laden: FxHashSet<Variable>,
    /// The recursive definitions around the present place.
    recursion: FxHashSet<Variable>,
    /// Their parameters that are not among the first uses, and the definitions that stay thunks and name those.
    accumulated: FxHashSet<Variable>,
    /// The definitions that stay thunks and make calls.
    slow: FxHashSet<Variable>,
}

impl<'f> Space<'f> {
    pub fn new(tables: &Tables, flow: &'f Flow, body: Expr) -> Self {
        let bulk = Bulk::find(tables, flow, body);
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
            if survey.calls {
                self.slow.insert(variable);
            }
            if survey.accumulates {
                self.accumulated.insert(variable);
            }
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

    /// Whether the variable of a pattern is among the first uses of its branch.
    pub fn is_used_at_once(&self, field: Variable) -> bool {
        self.first_uses.before(field).is_some()
    }

    /// Whether a field may be computed with its constructor. All the heads of a list may be alive at once.
    pub fn allows_field(&self, head: Expr) -> bool {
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
        let is_slow = |it: &Expr| it.as_variable().is_some_and(|it| self.slow.contains(&it));
        if !arguments.iter().any(|it| it.needs_thunk() || is_slow(it)) {
            return Vec::new();
        }
        let surveys = arguments.iter().map(|it| self.survey(it)).collect();
        let call = Call { space: self, function, arguments, is_needed, surveys };

        let in_turn = call.first_uses_in_turn();
        let overtaking = (0..arguments.len())
            .filter(|place| !in_turn.contains(place))
            .filter(|&place| call.is_harmless(place) || call.accumulates(place));
        // A variable is evaluated here only to keep its place before an argument that makes calls.
        let makes_calls = |&place: &usize| call.is_wanted(place) && call.surveys[place].calls;
        let last_call = in_turn.iter().rposition(makes_calls).unwrap_or(0);
        let turns =
            in_turn.iter().enumerate().filter(|&(turn, &place)| turn < last_call || call.is_wanted(place));
        turns.map(|(_, &place)| place).chain(overtaking).collect()
    }
}

/// A call of a known function. Its methods take the place of an argument.
struct Call<'c, 'a> {
    space: &'c Space<'c>,
    function: Variable,
    arguments: &'c [Expr<'a>],
    is_needed: &'c [bool],
    surveys: Vec<Survey>,
}

impl Call<'_, '_> {
    /// Whether computing it early would save a thunk.
    fn is_wanted(&self, place: usize) -> bool {
        self.is_needed[place] && self.arguments[place].needs_thunk()
    }

    /// Whether it may be the next turn of a loop, which the callee only hands back.
    fn is_tail_call(&self, place: usize) -> bool {
        self.space.first_uses.hands_back(self.function, place)
            && self.space.may_take_a_turn(self.arguments[place], &self.surveys[place])
    }

    /// Whether its value may keep a list alive, once it is computed.
    fn holds_list(&self, place: usize) -> bool {
        !self.space.bulk.is_flat(self.arguments[place]) && self.surveys[place].holds_bulk
    }

    /// The callee's first uses in their order, as far as the caller can evaluate them in its stead.
    fn first_uses_in_turn(&self) -> Vec<usize> {
        let mut in_turn: Vec<usize> = Vec::new();
        for place in self.space.first_uses.of_function(self.function) {
            if self.is_needed.get(place) != Some(&true) || self.is_tail_call(place) {
                break;
            }
            let is_held_anyway = |earlier| self.space.first_uses.holds_during(self.function, earlier, place);
            let list_is_held =
                in_turn.iter().any(|&earlier| self.holds_list(earlier) && !is_held_anyway(earlier));
            if list_is_held && self.surveys[place].may_unroll() {
                break;
            }
            in_turn.push(place);
        }
        in_turn
    }

    fn is_harmless(&self, place: usize) -> bool {
        if !self.is_wanted(place) || self.is_tail_call(place) {
            return false;
        }
        let other_holds_bulk =
            self.surveys.iter().enumerate().any(|(other, it)| other != place && it.holds_bulk);
        let overtakes_bulk = other_holds_bulk || self.space.laden.contains(&self.function);
        self.space.is_harmless(self.arguments[place], &self.surveys[place], overtakes_bulk)
    }

    fn accumulates(&self, place: usize) -> bool {
        let is_slow = self.arguments[place].as_variable().is_some_and(|it| self.space.slow.contains(&it));
        let is_link = self.is_wanted(place) || self.is_needed[place] && is_slow;
        let is_in_recursion = self.space.recursion.contains(&self.function);
        is_link && is_in_recursion && self.surveys[place].accumulates
    }
}
