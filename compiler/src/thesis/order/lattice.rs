//! What the framework needs of a way to describe evaluation order (section 6.6 of the thesis).

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt;
use std::hash::Hash;

use crate::core::{Few, Variable};
use crate::thesis::analysis::{Budget, OverBudget};

pub type Budgeted<T> = Result<T, OverBudget>;

/// That something is first evaluated to weak head normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Event {
    /// The expression itself: ε.
    Whole,
    /// An argument or a field, from 1.
    Argument(u32),
    Variable(Variable),
    /// A variable at the expression with this number.
    Occurrence(Variable, u32),
}

impl Event {
    /// 0 is ε.
    pub fn numbered(number: u32) -> Event {
        if number == 0 { Event::Whole } else { Event::Argument(number) }
    }

    pub fn variable(self) -> Option<Variable> {
        match self {
            Event::Variable(variable) | Event::Occurrence(variable, _) => Some(variable),
            _ => None,
        }
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Event::Whole => f.write_str("ε"),
            Event::Argument(number) => number.fmt(f),
            other => write!(f, "{other:?}"),
        }
    }
}

/// Evaluation order descriptions. Each stands for a set of paths: the orders in which events may happen
/// in an evaluation that ends. The same type serves for expressions (Eod) and for arguments (AEod).
pub trait Lattice: Clone + Eq + Hash + fmt::Display + 'static {
    /// Whether the occurrences of a variable are events of their own.
    const BY_OCCURRENCE: bool;

    /// No path: no evaluation ends.
    fn bottom() -> Self;

    /// The best description of one path.
    fn path(events: &[Event]) -> Self;

    /// Every path over ε and some of the events.
    fn top(events: &[Event], budget: &mut Budget) -> Budgeted<Self>;

    fn join(&self, other: &Self) -> Self;

    /// The combination a(r₁, …, rₙ): each event but ε is the evaluation of a part with an order of its own.
    fn combine(&self, part: &dyn Fn(Event) -> Self, budget: &mut Budget) -> Budgeted<Self>;

    /// Drops and renames events other than ε. Of several that get one name, the first counts. This is 𝒜ε.
    fn rename(&self, image: &dyn Fn(Event) -> Option<Event>) -> Self;

    /// With ε before all else, as for a constructor. After `rename`, this is 𝒜.
    fn deferred(&self) -> Self;

    /// Visits each occurrence, with whether its variable is sure to come before it, if the lattice tells that.
    fn for_each_occurrence(&self, _: &mut dyn FnMut(Variable, u32, bool)) {}

    /// The events that it names.
    fn events(&self) -> BTreeSet<Event> {
        let events = RefCell::new(BTreeSet::new());
        self.rename(&|event| {
            events.borrow_mut().insert(event);
            None
        });
        events.into_inner()
    }

    /// One path of [numbered](Event::numbered) events.
    fn numbered(numbers: impl IntoIterator<Item = u32>) -> Self {
        Self::path(&numbers.into_iter().map(Event::numbered).collect::<Few<_>>())
    }

    fn admits(&self, numbers: &[u32]) -> bool {
        self.join(&Self::numbered(numbers.iter().copied())) == *self
    }

    /// The combination with a part for each argument. Any other event stands for itself.
    fn apply(&self, arguments: &[Self], budget: &mut Budget) -> Budgeted<Self> {
        let part = |event| match event {
            Event::Argument(number) => arguments[number as usize - 1].clone(),
            other => Self::path(&[other, Event::Whole]),
        };
        self.combine(&part, budget)
    }

    /// The demands on the fields of one value that has two consumers. The thesis takes the join, but
    /// the value is shared: it sees either's demands alone, or both interleaved.
    fn shared(&self, other: &Self, budget: &mut Budget) -> Budgeted<Self> {
        const APART: u32 = 1 << 30;
        let renumbered = |order: &Self, image: fn(u32) -> u32| {
            order.rename(&|event| {
                if let Event::Argument(it) = event { Some(Event::Argument(image(it))) } else { None }
            })
        };
        let parts = [self.clone(), renumbered(other, |number| number + APART)];
        let interleaved = Self::numbered([0, 1, 2]).apply(&parts, budget)?;
        Ok(self.join(other).join(&renumbered(&interleaved, |number| number % APART)))
    }
}

/// Writes `{a, b}`.
pub fn write_set(f: &mut fmt::Formatter<'_>, items: impl Iterator<Item = String>) -> fmt::Result {
    write!(f, "{{{}}}", items.collect::<Vec<_>>().join(", "))
}
