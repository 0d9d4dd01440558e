//! What evaluating an expression does to the arrays that its variables may name, and in which order.
//!
//! These are the relations of Draghicescu and Purushothaman, kept for each expression and put together from
//! those of its parts. `result` is their reduction to variables (⇓), and the [`Reads`] after a [`Moment`] are
//! their access order (≺ₐ) and evaluation order (≺). [`Effect::bind`] is steps 2 to 4 of their algorithm.
//!
//! **Invariant.** An expression ends by reading the variable that it reduces to, so that read follows each of its
//! own moments on the same path. Later uses of its value need not be added to those moments, and must not be:
//! `(if c a (update a i x))` may reduce to `a`, but never after the update.

use std::collections::{BTreeMap, BTreeSet};

use kvm_bytecode::Position;

use super::{Obstacle, Verdicts};
use crate::core::Variable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    Variable(Variable),
    /// A parameter of the function that is being called. Under its own name, it might stand in an argument too.
    Parameter(usize),
}

/// An `update`, by the number of its expression.
pub type Site = u32;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Read {
    at: Position,
    /// Whether it may be the first, which evaluates the variable's suspension and all that this reads.
    may_be_first: bool,
}

/// The variables that may be read.
#[derive(Clone, Debug, Default, PartialEq)]
struct Reads(BTreeMap<Name, Read>);

impl Reads {
    /// Reads of values that are evaluated already.
    fn again(names: &BTreeSet<Name>, at: Position) -> Reads {
        Reads(names.iter().map(|&name| (name, Read { at, may_be_first: false })).collect())
    }

    fn add(&mut self, other: &Reads) {
        for (&name, &read) in &other.0 {
            self.0.entry(name).or_insert(read).may_be_first |= read.may_be_first;
        }
    }

    fn assume_evaluated(&mut self, evaluated: &Option<BTreeSet<Name>>) {
        for (name, read) in &mut self.0 {
            read.may_be_first &= evaluated.as_ref().is_some_and(|evaluated| !evaluated.contains(name));
        }
    }

    /// Replaces a read of the name by those that it stands for.
    fn bind(&mut self, name: Name, value: &Effect) {
        if let Some(read) = self.0.remove(&name) {
            self.add(&Reads::again(&value.result, read.at));
            self.add(if read.may_be_first { &value.reads } else { &value.lingering });
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Moment {
    /// The first read of the name.
    Evaluation(Name),
    /// An update of the array that the name has for its value.
    Update(Name, Site),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    reads: Reads,
    /// Those reads that may come at any later time, as they stand in a closure or in a field.
    lingering: Reads,
    /// What is sure to be evaluated when it ends; none if it never ends.
    evaluated: Option<BTreeSet<Name>>,
    /// The reads that may follow each moment.
    moments: BTreeMap<Moment, Reads>,
    /// The variables whose value it may have. Otherwise its value is new, unless it is `foreign`.
    result: BTreeSet<Name>,
    /// Where it may get a value to which there are references that nothing here accounts for.
    foreign: Option<Position>,
}

impl Effect {
    pub fn nothing() -> Effect {
        Effect { evaluated: Some(BTreeSet::new()), ..Effect::never() }
    }

    /// The least effect, from which those of recursive functions grow.
    pub fn never() -> Effect {
        Effect {
            reads: Reads::default(),
            lingering: Reads::default(),
            evaluated: None,
            moments: BTreeMap::new(),
            result: BTreeSet::new(),
            foreign: None,
        }
    }

    pub fn foreign(at: Position) -> Effect {
        Effect { foreign: Some(at), ..Effect::nothing() }
    }

    pub fn variable(name: Name, at: Position) -> Effect {
        Effect {
            reads: Reads([(name, Read { at, may_be_first: true })].into()),
            evaluated: Some([name].into()),
            moments: [(Moment::Evaluation(name), Reads::default())].into(),
            result: [name].into(),
            ..Effect::never()
        }
    }

    /// A bound on the work of one operation on it.
    pub fn size(&self) -> usize {
        (1 + self.moments.len()) * (1 + self.reads.0.len())
    }

    fn add_moment(&mut self, moment: Moment, after: &Reads) {
        self.moments.entry(moment).or_default().add(after);
    }

    /// This, and then another expression, whose value is that of the whole.
    pub fn then(mut self, mut next: Effect) -> Effect {
        next.reads.assume_evaluated(&self.evaluated);
        self.followed_by(&next.reads);
        for (moment, mut after) in next.moments {
            if !matches!(moment, Moment::Evaluation(name) if next.reads.0.get(&name).is_some_and(|read| !read.may_be_first))
            {
                after.assume_evaluated(&self.evaluated);
                after.add(&self.lingering);
                self.add_moment(moment, &after);
            }
        }
        self.reads.add(&next.reads);
        self.lingering.add(&next.lingering);
        let evaluated = self.evaluated.zip(next.evaluated).map(|(first, second)| &first | &second);
        Effect { evaluated, result: next.result, foreign: next.foreign, ..self }
    }

    /// One of the two.
    pub fn or(mut self, other: Effect) -> Effect {
        self.reads.add(&other.reads);
        self.lingering.add(&other.lingering);
        other.moments.iter().for_each(|(&moment, after)| self.add_moment(moment, after));
        self.result.extend(other.result);
        let evaluated = match (self.evaluated, other.evaluated) {
            (Some(first), Some(second)) => Some(&first & &second),
            (first, second) => first.or(second),
        };
        Effect { evaluated, foreign: self.foreign.or(other.foreign), ..self }
    }

    fn followed_by(&mut self, reads: &Reads) {
        self.moments.values_mut().for_each(|after| after.add(reads));
    }

    /// This at some later time, if at all.
    pub fn deferred(self) -> Effect {
        Effect {
            lingering: self.reads.clone(),
            reads: self.reads,
            moments: self.moments,
            ..Effect::nothing()
        }
    }

    /// This at any number of later times.
    pub fn repeated(mut self) -> Effect {
        self.followed_by(&self.reads.clone());
        self.deferred()
    }

    /// A base function: it reads all its operands once the last is evaluated, and its value is new.
    pub fn primitive(operands: Vec<Effect>, at: Position) -> Effect {
        let (mut effect, mut waiting) = (Effect::nothing(), Reads::default());
        for mut operand in operands {
            operand.followed_by(&waiting);
            waiting.add(&Reads::again(&operand.result, at));
            effect = effect.then(operand);
        }
        effect.then(Effect::nothing())
    }

    /// An `update`, whose last operand is the array.
    pub fn update(site: Site, operands: Vec<Effect>, at: Position, verdicts: &mut Verdicts) -> Effect {
        let write =
            Effect { moments: operands[2].updates(site, &Reads::default(), verdicts), ..Effect::nothing() };
        Effect::primitive(operands, at).then(write)
    }

    /// The moments of an update of this expression's value.
    fn updates(&self, site: Site, after: &Reads, verdicts: &mut Verdicts) -> BTreeMap<Moment, Reads> {
        if let Some(at) = self.foreign {
            verdicts.refuse(site, Obstacle::Foreign(at));
        }
        self.result.iter().map(|&name| (Moment::Update(name, site), after.clone())).collect()
    }

    /// Ends the scope of a name that is bound to the suspension of `value`.
    pub fn bind(mut self, name: Name, value: &Effect, verdicts: &mut Verdicts) -> Effect {
        if !self.reads.0.contains_key(&name) {
            return self;
        }
        let after_evaluation = self.moments.get(&Moment::Evaluation(name)).cloned().unwrap_or_default();
        for (moment, mut after) in std::mem::take(&mut self.moments) {
            let (Moment::Evaluation(subject) | Moment::Update(subject, _)) = moment;
            if subject == name
                && let (Some(read), Moment::Update(_, site)) = (after.0.remove(&name), moment)
            {
                verdicts.refuse(site, Obstacle::Read(read.at));
            }
            after.bind(name, value);
            if after_evaluation.0.contains_key(&subject)
                || subject == name && moment != Moment::Evaluation(name)
            {
                after.add(&value.lingering);
            }
            let moments = match moment {
                _ if subject != name => [(moment, after)].into(),
                Moment::Update(_, site) => value.updates(site, &after, verdicts),
                Moment::Evaluation(_) => {
                    let mut moments = value.moments.clone();
                    moments.values_mut().for_each(|inner| inner.add(&after));
                    moments
                }
            };
            moments.iter().for_each(|(&moment, after)| self.add_moment(moment, after));
        }
        if self.result.remove(&name) {
            self.result.extend(&value.result);
            self.foreign = self.foreign.or(value.foreign).or(self.lingering.0.get(&name).map(|read| read.at));
        }
        self.reads.0.entry(name).and_modify(|read| read.may_be_first = true);
        self.reads.bind(name, value);
        self.lingering.bind(name, value);
        self.lingering.add(&value.lingering);
        if self.evaluated.as_mut().is_some_and(|evaluated| evaluated.remove(&name)) {
            self.evaluated = self.evaluated.zip(value.evaluated.as_ref()).map(|(own, more)| &own | more);
        }
        self
    }

    /// The effect with one name for another, which must not stand in it.
    pub fn renamed(self, old: Name, new: Name) -> Effect {
        let name = |name| if name == old { new } else { name };
        let names = |names: BTreeSet<Name>| names.into_iter().map(name).collect();
        let reads = |reads: Reads| Reads(reads.0.into_iter().map(|(key, read)| (name(key), read)).collect());
        let moment = |moment| match moment {
            Moment::Evaluation(subject) => Moment::Evaluation(name(subject)),
            Moment::Update(subject, site) => Moment::Update(name(subject), site),
        };
        Effect {
            reads: reads(self.reads),
            lingering: reads(self.lingering),
            evaluated: self.evaluated.map(names),
            moments: self.moments.into_iter().map(|(key, after)| (moment(key), reads(after))).collect(),
            result: names(self.result),
            foreign: self.foreign,
        }
    }
}
