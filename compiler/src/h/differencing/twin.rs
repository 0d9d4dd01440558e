//! Rewrites a loop, and makes its twin, for one expression.

use kvm_bytecode::{BinderId, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cleanup::{cleaned, merge_parameter};
use super::normal::{Loop, Version};
use super::occurrence::{Change, Occurrence, Versions};
use super::patcher::{Patcher, State, Timing};
use crate::h::term::{Function, Kind, Term, Terms};

/// Gives the twin's place among the functions, or says why there is none. The occurrences are alike.
pub fn make<'a>(
    terms: &mut Terms<'a>,
    looped: &Loop<'a>,
    occurrences: &[&Occurrence<'a>],
) -> Result<usize, String> {
    let (expression, functions) = (occurrences[0], terms.functions.len());
    let twin =
        terms.fresh(&format!("{}-on", terms.name(looped.name).trim_end_matches("-on")), expression.shape.at);
    let mut timing = if expression.count.is_some() { Timing::Deferred } else { Timing::AtOnce };
    loop {
        let mut rewriter = Rewriter {
            terms,
            looped,
            occurrences,
            twin,
            timing,
            memberships: FxHashMap::default(),
            removable: FxHashSet::default(),
            must_defer: false,
            obstacle: None,
        };
        let (first_round, state) = (rewriter.cleaned_body(Vec::new()), rewriter.parameters());
        let parameters =
            looped.parameters.iter().copied().chain(state.atoms().filter_map(Term::variable)).collect();
        let body = rewriter.cleaned_body(vec![state]);
        let Rewriter { must_defer, obstacle, .. } = rewriter;
        if first_round.calls(twin) && !must_defer {
            terms.functions[looped.place].body = first_round;
            terms.functions.push(Function { name: twin, parameters, body });
            let place = terms.functions.len() - 1;
            merge_parameter(terms, [looped.place, place], looped.parameters.len());
            return Ok(place);
        }
        terms.functions.truncate(functions);
        if !must_defer {
            return Err(obstacle.unwrap_or_else(|| "no call of the loop follows it".into()));
        }
        timing = Timing::Deferred;
    }
}

struct Rewriter<'r, 'a> {
    terms: &'r mut Terms<'a>,
    looped: &'r Loop<'a>,
    occurrences: &'r [&'r Occurrence<'a>],
    twin: BinderId,
    timing: Timing,
    memberships: FxHashMap<BinderId, BinderId>,
    /// The definitions that may be dropped if nothing uses them.
    removable: FxHashSet<BinderId>,
    /// Whether patching at once has turned out to test what the program may never test.
    must_defer: bool,
    /// Why the first call that does not go to the twin cannot.
    obstacle: Option<String>,
}

/// What is known along one path.
#[derive(Clone)]
struct Path<'a> {
    /// The latest last.
    states: Vec<State<'a>>,
    /// The loop's own definitions.
    defined: FxHashSet<BinderId>,
}

type Definitions<'a> = Vec<(BinderId, Term<'a>)>;

impl<'a> Rewriter<'_, 'a> {
    /// The state at the start of the twin.
    fn parameters(&mut self) -> State<'a> {
        let expression = self.occurrences[0];
        let mut parameter = |name| {
            let variable = self.terms.fresh(name, expression.shape.at);
            self.terms.variable(variable)
        };
        State {
            versions: expression
                .versions
                .keys()
                .map(|&it| (it, Version { parameter: it, changes: Vec::new() }))
                .collect(),
            kept: parameter("kept"),
            untested: (self.timing == Timing::Deferred).then(|| parameter("untested")),
            counts_and_users: expression.count.map(|_| ["counts", "users"].map(parameter)),
        }
    }

    fn cleaned_body(&mut self, states: Vec<State<'a>>) -> Term<'a> {
        self.removable.clear();
        let body = self.run(self.looped.body, Path { states, defined: FxHashSet::default() });
        cleaned(self.terms, body, &self.removable)
    }

    fn run(&mut self, mut term: Term<'a>, mut path: Path<'a>) -> Term<'a> {
        let mut definitions = Definitions::new();
        while let (Kind::Let(variable), &[value, rest]) = (term.kind, term.parts) {
            match self.occurrences.iter().find(|it| it.variable == variable) {
                Some(occurrence) => self.occurrence(occurrence, &mut path, &mut definitions),
                None if value.kind == Kind::Call(self.looped.name) => {
                    let call = self.call(value, &path, &mut definitions).unwrap_or(value);
                    definitions.push((variable, call));
                }
                None => {
                    self.note_membership(variable, value, &mut definitions);
                    definitions.push((variable, value));
                }
            }
            path.defined.insert(variable);
            term = rest;
        }
        if let (Kind::If, &[condition, consequent, alternative]) = (term.kind, term.parts) {
            let [consequent, alternative] =
                [consequent, alternative].map(|it| deeper(|| self.run(it, path.clone())));
            term = self.terms.term(Kind::If, &[condition, consequent, alternative], term.at);
        }
        self.terms.with_definitions(&definitions, term)
    }

    /// Counts must know whether a change is one. That is asked before it, or the old set would have to be copied.
    fn note_membership(&mut self, variable: BinderId, value: Term<'a>, definitions: &mut Definitions<'a>) {
        if let Some(Change { element, old, .. }) =
            Change::of(value).filter(|_| self.occurrences[0].count.is_some())
        {
            let was = self.terms.fresh("was-member", value.at);
            definitions.push((
                was,
                self.terms.fill("(set-member? y old)", &[("y", element), ("old", old)], value.at),
            ));
            self.memberships.insert(variable, was);
            self.removable.insert(was);
        }
    }

    /// Gives what `work` gives, with the code that it has made and whether that tests a condition.
    fn patch(
        &mut self,
        expression: &Occurrence<'a>,
        target: &Versions,
        work: impl FnOnce(&mut Patcher<'_, 'a>) -> State<'a>,
    ) -> (State<'a>, Definitions<'a>, bool) {
        let Rewriter { terms, looped, memberships, .. } = self;
        let mut patcher = Patcher {
            terms,
            looped,
            expression,
            target,
            memberships,
            definitions: Vec::new(),
            has_tested: false,
        };
        let state = work(&mut patcher);
        self.removable.extend(patcher.definitions.iter().map(|it| it.0));
        (state, patcher.definitions, patcher.has_tested)
    }

    fn occurrence(
        &mut self,
        occurrence: &Occurrence<'a>,
        path: &mut Path<'a>,
        definitions: &mut Definitions<'a>,
    ) {
        let (variable, target, timing) = (occurrence.variable, &occurrence.versions, self.timing);
        let Some(known) = self.latest_state(path, target) else {
            definitions.push((variable, self.looped.definitions[&variable]));
            let (state, code, _) = self.patch(occurrence, target, |it| it.initial(timing));
            definitions.extend(code);
            return path.states.push(state);
        };
        let (state, code, _) = self.patch(occurrence, target, |it| {
            let state = it.advance(known.clone());
            it.settle(state)
        });
        // An element that a list gains and loses again is never tested by the program.
        self.must_defer |=
            timing == Timing::AtOnce && occurrence.is_list() && self.takes_back(&known.versions, target);
        // The patch stands for the expression, so it must run, and fail, even if the value is not used.
        state.kept.variable().inspect(|it| _ = self.removable.remove(it));
        // An operand that is computed before a conditional is computed on the other branch too.
        self.removable
            .extend(occurrence.intermediates.iter().filter(|&&it| definitions.iter().any(|own| own.0 == it)));
        definitions.extend(code);
        definitions.push((variable, state.kept));
        path.states.push(State { kept: self.terms.variable(variable), ..state });
    }

    fn takes_back(&self, from: &Versions, to: &Versions) -> bool {
        let new =
            to.iter().flat_map(|(parameter, version)| &version.changes[from[parameter].changes.len()..]);
        !new.filter_map(|it| Change::of(self.looped.definitions[it])).is_sorted_by_key(|it| it.adds)
    }

    fn latest_state(&self, path: &Path<'a>, target: &Versions) -> Option<State<'a>> {
        path.states.iter().rfind(|it| it.leads_to(target)).cloned()
    }

    /// The call of the twin that can stand for a call of the loop. If there is none, the loop starts afresh.
    fn call(
        &mut self,
        call: Term<'a>,
        path: &Path<'a>,
        definitions: &mut Definitions<'a>,
    ) -> Option<Term<'a>> {
        let expression = self.occurrences[0];
        path.states.first()?;
        let target =
            self.passed_versions(call.parts).map_err(|why| _ = self.obstacle.get_or_insert(why)).ok()?;
        let Some(known) = self.latest_state(path, &target) else {
            self.obstacle.get_or_insert("the call does not pass on the sets that it is computed from".into());
            return None;
        };
        let (state, code, has_tested) = self.patch(expression, &target, |it| it.advance(known));
        let is_missing =
            |it: &BinderId| self.looped.definitions.contains_key(it) && !path.defined.contains(it);
        let lacks_a_variable = code.iter().any(|(_, value)| value.free_variables().iter().any(is_missing));
        self.must_defer |= self.timing == Timing::AtOnce && (has_tested || lacks_a_variable);
        if lacks_a_variable {
            return None;
        }
        definitions.extend(code);
        let arguments: Vec<_> = call.parts.iter().copied().chain(state.atoms()).collect();
        Some(self.terms.term(Kind::Call(self.twin), &arguments, call.at))
    }

    /// The versions of the operands in the next round, if all else that the expression needs stays the same.
    fn passed_versions(&self, arguments: &[Term<'a>]) -> Result<Versions, String> {
        let (expression, looped) = (self.occurrences[0], self.looped);
        let name = |parameter: usize| self.terms.name(looped.parameters[parameter]);
        if let Some(&changed) = expression.fixed.iter().find(|&&it| !looped.is_passed_on(it, arguments)) {
            return Err(format!(
                "`{}` changes, and there is no derivative for the way in which it depends on that",
                name(changed)
            ));
        }
        let version = |&parameter: &usize| match looped.version(arguments[parameter]) {
            Some(version) if version.parameter == parameter => Ok((parameter, version)),
            _ => Err(format!(
                "a call changes `{}` by more than adding or removing an element",
                name(parameter)
            )),
        };
        expression.versions.keys().map(version).collect()
    }
}
