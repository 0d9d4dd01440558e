//! Gives a loop's body a form in which each step has a name: a run of definitions whose operands are atoms, and then
//! an atom, or a choice between two such runs. What stands before a call is then sure to be evaluated before it.

use std::collections::{BTreeMap, BTreeSet};

use kvm_bytecode::{BinderId, deeper};

use super::costly_operator;
use super::occurrence::Change;
use crate::h::term::{Kind, Substitution, Term, Terms};

/// The name of the variables that the clean-up removes again where it can.
pub const TEMPORARY: &str = "t";

pub struct Loop<'a> {
    /// Its place among the functions.
    pub place: usize,
    pub name: BinderId,
    pub parameters: Vec<BinderId>,
    pub body: Term<'a>,
    /// Those of all runs. A variable is greater than those in its value.
    pub definitions: BTreeMap<BinderId, Term<'a>>,
    /// For each parameter, a variable that stands for it in whatever version.
    pub stand_ins: Vec<BinderId>,
}

/// A parameter after some changes by an element.
#[derive(Clone, PartialEq)]
pub struct Version {
    /// Its place.
    pub parameter: usize,
    /// The variable for the result of each change.
    pub changes: Vec<BinderId>,
}

impl<'a> Loop<'a> {
    /// What follows a conditional may be copied into both its branches, up to `splits` times.
    pub fn of(terms: &mut Terms<'a>, place: usize, body: Term<'a>, splits: usize) -> Self {
        let (name, parameters) = (terms.functions[place].name, terms.functions[place].parameters.clone());
        let stand_ins = parameters.iter().map(|&it| terms.like(it)).collect();
        let mut normaliser =
            Normaliser { terms, name, atoms: Substitution::default(), definitions: BTreeMap::new(), splits };
        let body = normaliser.run(body, None, None);
        Loop { place, name, parameters, body, definitions: normaliser.definitions, stand_ins }
    }

    pub fn version(&self, atom: Term) -> Option<Version> {
        let (mut variable, mut changes) = (atom.variable()?, Vec::new());
        while let Some(&value) = self.definitions.get(&variable) {
            changes.push(variable);
            variable = Change::of(value)?.old.variable()?;
        }
        changes.reverse();
        Some(Version { parameter: self.parameters.iter().position(|&it| it == variable)?, changes })
    }

    /// The variable that has the version's value.
    pub fn holder(&self, version: &Version) -> BinderId {
        *version.changes.last().unwrap_or(&self.parameters[version.parameter])
    }

    /// The arguments of each call of the loop in itself.
    pub fn calls(&self) -> impl Iterator<Item = &'a [Term<'a>]> {
        self.definitions.values().filter(|it| it.kind == Kind::Call(self.name)).map(|it| it.parts)
    }

    pub fn is_passed_on(&self, parameter: usize, arguments: &[Term]) -> bool {
        arguments[parameter].variable() == Some(self.parameters[parameter])
    }

    /// The variables, with all that they are computed from.
    pub fn needed_for(&self, mut pending: BTreeSet<BinderId>) -> BTreeSet<BinderId> {
        let mut found = BTreeSet::new();
        while let Some(variable) = pending.pop_last() {
            found.insert(variable);
            pending.extend(self.definitions.get(&variable).into_iter().flat_map(|it| it.free_variables()));
        }
        found
    }

    /// The places of the parameters among some variables.
    pub fn places(&self, variables: &BTreeSet<BinderId>) -> BTreeSet<usize> {
        (0..self.parameters.len()).filter(|&it| variables.contains(&self.parameters[it])).collect()
    }
}

struct Normaliser<'n, 'a> {
    terms: &'n mut Terms<'a>,
    name: BinderId,
    /// What has become of the variables of the original.
    atoms: Substitution<'a>,
    definitions: BTreeMap<BinderId, Term<'a>>,
    splits: usize,
}

/// Makes the rest of a run, given the atom for a term's value. It is nothing if that value is the result.
type Rest<'r, 'n, 'a> = Option<&'r dyn Fn(&mut Normaliser<'n, 'a>, Term<'a>) -> Term<'a>>;

impl<'n, 'a> Normaliser<'n, 'a> {
    /// The run that evaluates a term and goes on. `name` is the variable that the original has for the value.
    fn run(&mut self, term: Term<'a>, name: Option<BinderId>, rest: Rest<'_, 'n, 'a>) -> Term<'a> {
        let go_on = |this: &mut Self, atom| rest.map_or(atom, |rest| rest(this, atom));
        let define = |this: &mut Self, value: Term<'a>| {
            let variable = match name {
                Some(name) => this.terms.like(name),
                None => this.terms.fresh(TEMPORARY, value.at),
            };
            this.definitions.insert(variable, value);
            let body = go_on(this, Term::leaf(Kind::Variable(variable), value.at));
            this.terms.with_definitions(&[(variable, value)], body)
        };
        let copy = |this: &mut Self, term| this.terms.copy(term, &mut this.atoms);
        deeper(|| match (term.kind, term.parts) {
            _ if term.is_atom() => {
                let atom = copy(self, term);
                go_on(self, atom)
            }
            (Kind::Let(variable), &[value, body]) => self.run(
                value,
                Some(variable),
                Some(&|this, atom| {
                    this.atoms.insert(variable, atom);
                    this.run(body, name, rest)
                }),
            ),
            (Kind::If, &[condition, consequent, alternative]) if rest.is_none() || self.may_split(term) => {
                self.run(
                    condition,
                    None,
                    Some(&|this, atom| {
                        let parts =
                            [atom, this.run(consequent, name, rest), this.run(alternative, name, rest)];
                        this.terms.term(Kind::If, &parts, term.at)
                    }),
                )
            }
            (Kind::If, _) => {
                let whole = copy(self, term);
                define(self, whole)
            }
            (Kind::ListOf(_) | Kind::SetOf(_), &[source, condition]) => self.run(
                source,
                None,
                Some(&|this, atom| {
                    let former = copy(this, this.terms.term(term.kind, &[atom, condition], term.at));
                    define(this, former)
                }),
            ),
            _ => self.operands(term.parts, &[], &|this, atoms| {
                define(this, this.terms.term(term.kind, atoms, term.at))
            }),
        })
    }

    fn operands(
        &mut self,
        left: &[Term<'a>],
        atoms: &[Term<'a>],
        then: &dyn Fn(&mut Self, &[Term<'a>]) -> Term<'a>,
    ) -> Term<'a> {
        let [next, left @ ..] = left else { return then(self, atoms) };
        self.run(*next, None, Some(&|this, atom| this.operands(left, &[atoms, &[atom]].concat(), then)))
    }

    fn may_split(&mut self, conditional: Term) -> bool {
        let matters = |it: Term| {
            it.kind == Kind::Call(self.name) || costly_operator(it).is_some() || Change::of(it).is_some()
        };
        let splits = self.splits > 0 && conditional.all().any(matters);
        self.splits -= usize::from(splits);
        splits
    }
}
