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
    /// If it surely ends by building a constructor: what each field may be. Nothing else has that value yet, so a `case` can
    /// [take it apart](Effect::take_fields) and lose track of no array. Anything else must take it [whole](Effect::whole).
    fields: Option<Vec<Field>>,
}

/// As `result` and `foreign` are for the whole.
#[derive(Clone, Debug, Default, PartialEq)]
struct Field {
    names: BTreeSet<Name>,
    foreign: Option<Position>,
}

impl Effect {
    pub fn nothing() -> Effect {
        Effect { evaluated: Some(BTreeSet::new()), fields: None, ..Effect::never() }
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
            fields: Some(Vec::new()),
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
            ..Effect::nothing()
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
        Effect { evaluated, result: next.result, foreign: next.foreign, fields: next.fields, ..self }
    }

    /// One of the two.
    pub fn or(mut self, mut other: Effect) -> Effect {
        if let (Some(own), Some(others)) = (&mut self.fields, &other.fields) {
            own.resize(own.len().max(others.len()), Field::default());
            for (own, other) in own.iter_mut().zip(others) {
                own.names.extend(&other.names);
                own.foreign = own.foreign.or(other.foreign);
            }
        } else {
            (self, other) = (self.whole(), other.whole());
        }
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

    /// Builds a constructor. A field is given by its effect, and by whether it is a variable.
    pub fn construction(parts: Vec<(Effect, bool)>) -> Effect {
        let (mut effect, mut named, mut fields) = (Effect::nothing(), Reads::default(), Vec::new());
        for (part, is_variable) in parts {
            fields.push(Field { names: part.result.clone(), foreign: part.foreign });
            let mut part = part.deferred();
            if is_variable {
                named.add(&std::mem::take(&mut part.lingering));
            }
            effect = effect.then(part);
        }
        effect.followed_by(&named);
        Effect { fields: Some(fields), ..effect }
    }

    /// The same for a use that may keep the value, and so read its fields at any later time.
    pub fn whole(mut self) -> Effect {
        for name in self.fields.take().into_iter().flatten().flat_map(|field| field.names) {
            let read = self.reads.0.get(&name).map(|read| (name, Read { may_be_first: true, ..*read }));
            self.lingering.add(&Reads(read.into_iter().collect()));
        }
        self
    }

    /// Ends the scope of the variables in a pattern, which name the fields of `examined`. This effect is that of the whole `case`,
    /// in which `subject` stands for the examined value.
    pub fn take_fields(
        mut self,
        (subject, examined): (Name, &Effect),
        variables: &[(Name, usize)],
        at: Position,
        verdicts: &mut Verdicts,
    ) -> Effect {
        let fields = examined.fields.as_deref().unwrap_or_default();
        for (moment, after) in &mut self.moments {
            if *moment == Moment::Evaluation(subject) {
                // The invariant holds of fields too.
                variables.iter().for_each(|(name, _)| _ = after.0.remove(name));
            } else {
                after.add(&examined.lingering);
            }
        }
        for &(name, place) in variables {
            let Field { names, foreign } = fields.get(place).cloned().unwrap_or_default();
            let new = Effect { foreign, ..Effect::nothing() };
            let value = names.into_iter().fold(new, |value, it| value.or(Effect::variable(it, at)));
            self = self.bind(name, &value, verdicts);
        }
        self
    }

    pub fn has_known_fields(&self) -> bool {
        self.fields.is_some()
    }

    pub fn reads(&self, name: Name) -> bool {
        self.reads.0.contains_key(&name)
    }

    /// The part of [`bind`](Effect::bind) for the fields.
    fn bind_in_fields(&mut self, name: Name, value: &Effect) {
        let fields = self.fields.iter_mut().flatten();
        let holders: Vec<_> = fields.filter(|field| field.names.contains(&name)).collect();
        let is_shared = holders.len() > 1 || self.lingering.0.contains_key(&name);
        let is_evaluated = self.evaluated.as_ref().is_none_or(|it| it.contains(&name));
        if !holders.is_empty() && !is_evaluated && !value.is_variable() {
            self.lingering.add(&value.reads);
        }
        for field in holders {
            field.names.remove(&name);
            field.names.extend(&value.result);
            field.foreign = field.foreign.or(value.foreign).or(is_shared.then(|| self.reads.0[&name].at));
        }
    }

    /// Whether all that it does is to give the value of a variable.
    fn is_variable(&self) -> bool {
        self.reads.0.len() <= 1
            && self.reads.0.keys().eq(&self.result)
            && self.moments.values().all(|after| after.0.is_empty())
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
        self.bind_in_fields(name, value);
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
            fields: self
                .fields
                .map(|all| all.into_iter().map(|it| Field { names: names(it.names), ..it }).collect()),
        }
    }
}
