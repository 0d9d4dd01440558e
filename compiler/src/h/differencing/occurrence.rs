//! Recognises an expression that can be kept: a tree of set operations and formers over the loop's parameters.

use std::collections::{BTreeMap, BTreeSet};

use kvm_bytecode::h::{Aggregate, Basic};
use kvm_bytecode::{BinderId, Position, Primitive};

use super::cleanup::without_definitions;
use super::combines_sets;
use super::normal::{Loop, Version};
use crate::h::term::{Kind, Term, Terms};

/// The most operations in one expression.
const MAX_OPERATIONS: usize = 32;

/// A change of a set or a list by one element.
#[derive(Clone, Copy)]
pub struct Change<'a> {
    pub adds: bool,
    /// For `tl`, it is the list.
    pub element: Term<'a>,
    pub old: Term<'a>,
}

impl<'a> Change<'a> {
    pub fn of(term: Term<'a>) -> Option<Self> {
        let adds = match term.kind {
            Kind::Basic(Basic::Cons | Basic::Aggregate(Aggregate::SetInsert)) => true,
            Kind::Basic(Basic::Tail | Basic::Aggregate(Aggregate::SetDelete)) => false,
            _ => return None,
        };
        Some(Change { adds, element: *term.parts.first()?, old: *term.parts.last()? })
    }
}

/// The version of each parameter that is an operand.
pub type Versions = BTreeMap<usize, Version>;

/// The part of a condition that is `(set-size (set-intersection needs others))`, or the same with `set-difference`.
#[derive(Clone, Copy)]
pub struct Count<'a> {
    /// It stands for that part in the condition.
    pub variable: BinderId,
    pub operator: Aggregate,
    /// It is computed from the element.
    pub needs: Term<'a>,
    /// The place of a parameter.
    pub others: usize,
}

pub struct Occurrence<'a> {
    /// What the loop calls its value.
    pub variable: BinderId,
    /// The whole tree, with stand-ins for the operands that may change.
    pub shape: Term<'a>,
    pub versions: Versions,
    /// The parameters that must not change at all.
    pub fixed: BTreeSet<usize>,
    /// It belongs to the former at the root.
    pub count: Option<Count<'a>>,
    /// The variables for the inner operations.
    pub intermediates: Vec<BinderId>,
    /// The places of all operations.
    pub positions: Vec<Position>,
}

impl<'a> Occurrence<'a> {
    /// One that is only handed on from round to round, if nothing changes that it is computed from.
    pub fn constant(looped: &Loop<'a>, variable: BinderId) -> Self {
        let shape = looped.definitions[&variable];
        let needed = looped.needed_for(shape.free_variables());
        Occurrence {
            variable,
            shape,
            versions: Versions::new(),
            fixed: looped.places(&needed),
            count: None,
            intermediates: needed.into_iter().collect(),
            positions: Vec::new(),
        }
    }

    pub fn of(terms: &mut Terms<'a>, looped: &Loop<'a>, variable: BinderId) -> Result<Self, String> {
        let found = Occurrence { intermediates: Vec::new(), ..Occurrence::constant(looped, variable) };
        let mut reader = Reader { terms, looped, found };
        let shape = reader.operation(reader.found.shape, true)?;
        let found = Occurrence { shape, ..reader.found };
        Ok(Occurrence { fixed: looped.places(&looped.needed_for(found.free_variables())), ..found })
    }

    pub fn free_variables(&self) -> BTreeSet<BinderId> {
        self.count.iter().map(|it| it.needs).chain([self.shape]).flat_map(Term::free_variables).collect()
    }

    pub fn is_list(&self) -> bool {
        matches!(self.shape.kind, Kind::ListOf(_))
    }

    /// Whether both are one expression, but perhaps of other versions.
    pub fn is_like(&self, other: &Occurrence<'a>) -> bool {
        // Binding the count makes its name as unimportant as that of the element.
        let arena = bumpalo::Bump::new();
        let whole = |it: &Occurrence<'a>| {
            let (Some(count), &[source, condition]) = (it.count, it.shape.parts) else { return it.shape };
            let parts = arena.alloc([count.needs, condition]);
            let condition = Term { kind: Kind::Let(count.variable), parts, at: condition.at };
            Term { parts: arena.alloc([source, condition]), ..it.shape }
        };
        let counted = |it: &Occurrence| it.count.map(|it| (it.operator, it.others));
        counted(self) == counted(other) && whole(self).is_like(whole(other))
    }
}

/// Writes other ways to ask whether two sets meet as the rule for counts knows them.
fn usual_spelling<'a>(terms: &Terms<'a>, term: Term<'a>) -> Term<'a> {
    let is_combination = |it: Term| matches!(it.kind, Kind::Basic(basic) if combines_sets(basic));
    let asked_set = |test: Term<'a>, element| match (test.aggregate(), test.parts) {
        (Some(Aggregate::SetMember), &[member, set]) if member.variable() == Some(element) => {
            set.variable().map(|_| set)
        }
        _ => None,
    };
    match (term.kind, term.parts) {
        (Kind::Basic(Basic::Primitive(Primitive::Equal)), &[one, other])
            if let Some([set, _]) = [[one, other], [other, one]].into_iter().find(|[set, empty]| {
                is_combination(*set) && empty.aggregate() == Some(Aggregate::EmptySet)
            }) =>
        {
            terms.fill("(set-empty? set)", &[("set", set)], term.at)
        }
        (Kind::SetOf(element), &[source, test]) => {
            let (template, test) = match test.kind {
                Kind::Basic(Basic::Primitive(Primitive::Not)) => {
                    ("(set-difference source set)", test.parts[0])
                }
                _ => ("(set-intersection source set)", test),
            };
            let set = asked_set(test, element).filter(|it| it.variable() != Some(element));
            set.map_or(term, |set| terms.fill(template, &[("source", source), ("set", set)], term.at))
        }
        _ => term,
    }
}

struct Reader<'r, 'a> {
    terms: &'r mut Terms<'a>,
    looped: &'r Loop<'a>,
    found: Occurrence<'a>,
}

impl<'a> Reader<'_, 'a> {
    fn operation(&mut self, term: Term<'a>, is_root: bool) -> Result<Term<'a>, String> {
        self.found.positions.push(term.at);
        if self.found.positions.len() > MAX_OPERATIONS {
            return Err("it has too many operations".into());
        }
        let first = self.operand(term.parts[0])?;
        let second = match term.kind {
            Kind::SetOf(element) => {
                let condition = without_definitions(self.terms, term.parts[1]);
                let condition = self.terms.rewrite(condition, &mut |terms, it| usual_spelling(terms, it));
                return self.set_former(first, element, condition, is_root, term.at);
            }
            Kind::ListOf(_) => term.parts[1],
            _ => self.operand(term.parts[1])?,
        };
        Ok(self.terms.term(term.kind, &[first, second], term.at))
    }

    /// Anything but an operation or a version stays the atom that it is, and so must be the same in each round.
    fn operand(&mut self, atom: Term<'a>) -> Result<Term<'a>, String> {
        let is_list = self.found.is_list();
        let is_operation = |value: &&Term| match value.kind {
            Kind::ListOf(_) => is_list,
            Kind::SetOf(_) => !is_list,
            Kind::Basic(basic) => !is_list && combines_sets(basic),
            _ => false,
        };
        match atom
            .variable()
            .and_then(|it| Some((it, *self.looped.definitions.get(&it).filter(is_operation)?)))
        {
            Some((variable, value)) => {
                self.found.intermediates.push(variable);
                self.operation(value, false)
            }
            None => Ok(self
                .stand_in(atom)?
                .map_or(atom, |it| Term::leaf(Kind::Variable(self.looped.stand_ins[it]), atom.at))),
        }
    }

    /// Makes a parameter an operand, if the atom is a version of one.
    fn stand_in(&mut self, atom: Term) -> Result<Option<usize>, String> {
        let Some(version) = self.looped.version(atom) else { return Ok(None) };
        if *self.found.versions.entry(version.parameter).or_insert(version.clone()) != version {
            return Err(format!(
                "it has two versions of `{}`",
                self.terms.name(self.looped.parameters[version.parameter])
            ));
        }
        Ok(Some(version.parameter))
    }

    fn set_former(
        &mut self,
        source: Term<'a>,
        element: BinderId,
        condition: Term<'a>,
        is_root: bool,
        at: Position,
    ) -> Result<Term<'a>, String> {
        // `(and one other)` is split into two formers, so that a count in the second is tested on all its elements.
        if let (Kind::If, &[one, other, Term { kind: Kind::Boolean(false), .. }]) =
            (condition.kind, condition.parts)
            && is_root
            && other.all().any(|it| self.as_count(it, element).is_some())
        {
            let inner_element = self.terms.like(element);
            let one = self
                .terms
                .copy(one, &mut [(element, self.terms.variable(inner_element))].into_iter().collect());
            let inner = self.set_former(source, inner_element, one, false, at)?;
            return self.set_former(inner, element, other, true, at);
        }
        let condition = self.condition(condition, element, is_root)?;
        Ok(self.terms.term(Kind::SetOf(element), &[source, condition], at))
    }

    /// Finds the ways in which a condition may depend on a set that changes. A count must be sure to be evaluated.
    fn condition(&mut self, term: Term<'a>, element: BinderId, may_count: bool) -> Result<Term<'a>, String> {
        if let (Some(Aggregate::SetMember), &[member, set]) = (term.aggregate(), term.parts)
            && member.variable() == Some(element)
            && let Some(parameter) = self.stand_in(set)?
        {
            return Ok(self.terms.term(
                term.kind,
                &[member, self.terms.variable(self.looped.stand_ins[parameter])],
                term.at,
            ));
        }
        if let Some((operator, needs, others)) =
            self.as_count(term, element).filter(|_| may_count && self.found.count.is_none())
            && let Some(others) = self.stand_in(others)?
        {
            let variable = self.terms.fresh("count", term.at);
            self.found.count = Some(Count { variable, operator, needs, others });
            self.found.positions.push(term.parts[0].at);
            let template = if term.aggregate() == Some(Aggregate::SetSize) { "count" } else { "(= count 0)" };
            return Ok(self.terms.fill(template, &[("count", self.terms.variable(variable))], term.at));
        }
        let is_sure = |place| place == 0 || !matches!(term.kind, Kind::If | Kind::SetOf(_) | Kind::ListOf(_));
        let parts = term.parts.iter().zip(0..).map(|(&part, place)| {
            kvm_bytecode::deeper(|| self.condition(part, element, may_count && is_sure(place)))
        });
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        Ok(self.terms.term(term.kind, &parts, term.at))
    }

    /// The operator, the needs and the changing set, if the term asks how many members their combination has.
    fn as_count(&self, term: Term<'a>, element: BinderId) -> Option<(Aggregate, Term<'a>, Term<'a>)> {
        use Aggregate::{SetDifference, SetIntersection, SetIsEmpty, SetSize};
        let looped = self.looped;
        let (Some(SetIsEmpty | SetSize), &[combination]) = (term.aggregate(), term.parts) else {
            return None;
        };
        let changes = |set| {
            looped
                .version(set)
                .is_some_and(|it| looped.calls().any(|call| !looped.is_passed_on(it.parameter, call)))
        };
        let (operator, needs, others) = match (combination.aggregate()?, combination.parts) {
            (operator @ (SetIntersection | SetDifference), &[needs, others]) if changes(others) => {
                (operator, needs, others)
            }
            (SetIntersection, &[others, needs]) if changes(others) => (SetIntersection, needs, others),
            _ => return None,
        };
        let is_outer = |it: &BinderId| {
            *it == element || looped.parameters.contains(it) || looped.definitions.contains_key(it)
        };
        let free = needs.free_variables();
        (free.contains(&element) && free.iter().all(is_outer)).then_some((operator, needs, others))
    }
}
