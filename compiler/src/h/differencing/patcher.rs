//! Keeps the value of an expression up to date, along one path through a loop.

use kvm_bytecode::{BinderId, Position};
use rustc_hash::FxHashMap;

use super::normal::Loop;
use super::occurrence::{Change, Occurrence, Versions};
use crate::h::template::Holes;
use crate::h::term::{Kind, Substitution, Term, Terms};

/// When the elements that have changed are tested.
#[derive(Clone, Copy, PartialEq)]
pub enum Timing {
    /// At the next occurrence or call.
    AtOnce,
    /// At the next occurrence, which may be in a later round. A call cannot know whether that will be reached.
    Deferred,
}

/// What is kept, as atoms.
#[derive(Clone)]
pub struct State<'a> {
    /// What it belongs to.
    pub versions: Versions,
    pub kept: Term<'a>,
    /// With deferred tests, the set of the elements that still need one. For a list, how many at its front do.
    pub untested: Option<Term<'a>>,
    /// The count of each element, and for each member of the other set, the elements that need it.
    pub counts_and_users: Option<[Term<'a>; 2]>,
}

impl<'a> State<'a> {
    /// What a call passes on.
    pub fn atoms(&self) -> impl Iterator<Item = Term<'a>> {
        [self.kept].into_iter().chain(self.untested).chain(self.counts_and_users.into_iter().flatten())
    }

    /// Whether more changes lead from its versions to these.
    pub fn leads_to(&self, target: &Versions) -> bool {
        self.versions.iter().all(|(parameter, own)| target[parameter].changes.starts_with(&own.changes))
    }
}

/// One change on the way from a state to other versions.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub parameter: usize,
    /// The variable for its result.
    pub variable: BinderId,
    pub change: Change<'a>,
}

pub struct Patcher<'p, 'a> {
    pub terms: &'p mut Terms<'a>,
    pub looped: &'p Loop<'a>,
    pub expression: &'p Occurrence<'a>,
    /// The versions to reach.
    pub target: &'p Versions,
    /// For the result of a change, the variable that tells whether the element was a member before.
    pub memberships: &'p FxHashMap<BinderId, BinderId>,
    /// The code that it has made. None of it can fail unless the last, which is the new value, is needed.
    pub definitions: Vec<(BinderId, Term<'a>)>,
    /// Whether that code tests a condition on an element for the first time.
    pub has_tested: bool,
}

impl<'a> Patcher<'_, 'a> {
    pub fn at(&self) -> Position {
        self.expression.shape.at
    }

    pub fn fill(&self, template: &'static str, holes: Holes<'_, 'a>) -> Term<'a> {
        self.terms.fill(template, holes, self.at())
    }

    pub fn variable(&mut self, name: &str) -> (BinderId, Term<'a>) {
        let variable = self.terms.fresh(name, self.at());
        (variable, self.terms.variable(variable))
    }

    /// Gives a value a name.
    pub fn define(&mut self, name: &str, value: Term<'a>) -> Term<'a> {
        let (variable, atom) = self.variable(name);
        self.definitions.push((variable, value));
        atom
    }

    /// A part of the expression for the target's versions, with atoms for some more variables.
    pub fn instance(&mut self, part: Term<'a>, more: &[(BinderId, Term<'a>)]) -> Term<'a> {
        let versions = self
            .target
            .values()
            .map(|it| (self.looped.stand_ins[it.parameter], self.terms.variable(self.looped.holder(it))));
        let mut substitution: Substitution = versions.chain(more.iter().copied()).collect();
        self.terms.copy(part, &mut substitution)
    }

    /// The call of a new function that goes through a list. `step` makes the next value of an element and the last.
    pub fn fold(
        &mut self,
        [name, of_value]: [&str; 2],
        list: Term<'a>,
        start: Term<'a>,
        step: impl FnOnce(&mut Self, Term<'a>, Term<'a>) -> Term<'a>,
    ) -> Term<'a> {
        let [(rest, rest_atom), (value, value_atom), (_, element)] =
            ["rest", of_value, "x"].map(|it| self.variable(it));
        let next = step(self, element, value_atom);
        self.terms.call_new_function(
            name,
            &[(rest, list), (value, start)],
            "(if (nl? rest) value (let (x = (hd rest)) in (again (tl rest) next)))",
            &[("rest", rest_atom), ("value", value_atom), ("x", element), ("next", next)],
            self.at(),
        )
    }

    fn nothing_untested(&self) -> Term<'a> {
        self.fill(if self.expression.is_list() { "0" } else { "empty-set" }, &[])
    }

    /// The state just after the expression has been computed in full.
    pub fn initial(&mut self, timing: Timing) -> State<'a> {
        State {
            versions: self.target.clone(),
            kept: self.terms.variable(self.expression.variable),
            untested: (timing == Timing::Deferred).then(|| self.define("untested", self.nothing_untested())),
            counts_and_users: self.expression.count.map(|count| self.first_counts(count)),
        }
    }

    /// Follows the changes up to the target.
    pub fn advance(&mut self, mut state: State<'a>) -> State<'a> {
        let mut steps = Vec::new();
        for (&parameter, version) in self.target {
            let new = version.changes[state.versions[&parameter].changes.len()..].iter();
            steps.extend(new.filter_map(|&variable| {
                Some(Step { parameter, variable, change: Change::of(self.looped.definitions[&variable])? })
            }));
        }
        for step in steps {
            match state.untested {
                _ if self.expression.is_list() => self.follow_list(&mut state, step.change),
                None => {
                    let patched = self.derivative(state.kept, step);
                    state.kept = self.define("kept", patched);
                }
                Some(untested) => {
                    let more = self.fill(
                        "(set-insert y untested)",
                        &[("y", step.change.element), ("untested", untested)],
                    );
                    state.untested = Some(self.define("untested", more));
                    self.follow_counts(&mut state, step);
                }
            }
        }
        State { versions: self.target.clone(), ..state }
    }

    /// Does the deferred tests.
    pub fn settle(&mut self, mut state: State<'a>) -> State<'a> {
        let Some(untested) = state.untested else { return state };
        let value = if self.expression.is_list() {
            self.tested_front(state.kept, untested)
        } else {
            let elements =
                self.define("elements", self.fill("(set->list untested)", &[("untested", untested)]));
            self.count_newcomers(&mut state, elements);
            self.fold(["retest", "kept"], elements, state.kept, |this, element, kept| {
                let count = this.count_of(element, &state);
                let holds = this.membership(this.expression.shape, element, count).term;
                this.fill(
                    "(if holds (set-insert x kept) (set-delete x kept))",
                    &[("holds", holds), ("x", element), ("kept", kept)],
                )
            })
        };
        let kept = self.define("kept", value);
        State { kept, untested: Some(self.define("untested", self.nothing_untested())), ..state }
    }

    /// The derivatives for `::` and `tl`.
    fn follow_list(&mut self, state: &mut State<'a>, Change { adds, element, old }: Change<'a>) {
        let (_, head) = self.variable("x");
        let holds = self.membership(self.expression.shape, if adds { element } else { head }, None).term;
        let untested = state.untested.unwrap_or(Term::leaf(Kind::Integer(0), self.at()));
        let holes = [
            ("x", head),
            ("y", element),
            ("old", old),
            ("holds", holds),
            ("kept", state.kept),
            ("untested", untested),
        ];
        let (kept, untested) = match (adds, state.untested) {
            (true, None) => ("(if holds (:: y kept) kept)", None),
            (true, Some(_)) => ("kept", Some("(+ untested 1)")),
            // A head that is not among the untested has been tested before.
            (false, None) => ("(if (nl? old) kept (let (x = (hd old)) in (if holds (tl kept) kept)))", None),
            (false, Some(_)) => (
                "(if (if (= untested 0) (nl? old) #t) kept (let (x = (hd old)) in (if holds (tl kept) kept)))",
                Some("(if (= untested 0) 0 (- untested 1))"),
            ),
        };
        self.has_tested |= adds && untested.is_none();
        state.kept = self.define("kept", self.fill(kept, &holes));
        state.untested = untested.map(|it| self.define("untested", self.fill(it, &holes)));
    }

    /// The kept list, after those of the first elements that pass.
    fn tested_front(&mut self, kept: Term<'a>, untested: Term<'a>) -> Term<'a> {
        let [(rest, rest_atom), (count, count_atom), (_, element)] =
            ["rest", "untested", "x"].map(|it| self.variable(it));
        let holds = self.membership(self.expression.shape, element, None).term;
        let source = self.expression.shape.all().find(|it| it.is_atom()).unwrap_or(kept);
        let parameters = [(rest, self.instance(source, &[])), (count, untested)];
        self.terms.call_new_function(
            "retest",
            &parameters,
            "(if (= n 0) kept
                 (let (x = (hd rest)) in (if holds (:: x (again (tl rest) (- n 1))) (again (tl rest) (- n 1)))))",
            &[("rest", rest_atom), ("n", count_atom), ("x", element), ("holds", holds), ("kept", kept)],
            self.at(),
        )
    }
}
