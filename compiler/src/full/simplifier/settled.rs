//! Spares the later rounds the definitions that they would leave as they are, which are nearly all.
//!
//! A definition has *settled* if the last round has not changed it, and nothing new is known of the variables that it names. A
//! mistake here could only miss an improvement: a definition that names a variable which goes away is never skipped.

use rustc_hash::{FxHashMap, FxHashSet};

use super::variant::Lineage;
use super::{Known, Simplifier};
use crate::core::{ByVariable, Expr, Variable};
use crate::full::occurrences::Occurrences;

/// What the rounds remember of each other.
#[derive(Default)]
pub struct History {
    pub(super) occurrences: Occurrences,
    pub(super) lineages: FxHashMap<Variable, Lineage>,
    /// Expressions with a lower number were there before the last round.
    made_before: u32,
    versions: ByVariable<Version>,
    /// The values that this round has skipped, by their numbers.
    skipped: FxHashSet<u32>,
}

/// What a variable was last defined as.
#[derive(Clone, Copy)]
struct Version {
    value: u32,
    /// The number of definitions in its recursion, if it is in one.
    group: u32,
    /// The last round to which this is news.
    news_until: u32,
}

impl History {
    /// `made` is the number of expressions so far.
    pub(super) fn start_round(&mut self, round: usize, made: usize) {
        // The first round holds back, so what it has left alone has not settled.
        self.occurrences.remember_before(if round >= 2 { self.made_before } else { 0 });
        self.made_before = made as u32;
        self.skipped.clear();
    }

    /// Whether the simplifier has found in this round that the value of a definition has settled.
    pub fn has_settled(&self, value: Expr) -> bool {
        value.id < self.made_before && self.skipped.contains(&value.id)
    }
}

impl<'a> Simplifier<'a, '_> {
    /// The simplified value of a definition.
    pub(super) fn value(&mut self, value: Expr<'a>) -> Expr<'a> {
        let is_news = |variable| {
            self.replacements.contains_key(variable)
                || matches!(self.known.get(variable), Some(Known::EvaluatedAs(_) | Known::Constant(_)))
                || self.history.versions.get(variable).is_some_and(|it| it.news_until >= self.round)
        };
        let occurrences = &self.history.occurrences;
        if occurrences.remembered_variables(value).is_some_and(|mut free| !free.any(is_news)) {
            self.history.skipped.insert(value.id);
            return value;
        }
        self.expression(value)
    }

    /// Notes the simplified value of a definition that stays, in a recursion of so many.
    pub(super) fn note_version(&mut self, variable: Variable, value: Expr<'a>, group: usize) {
        let (value, group) = (value.id, group as u32);
        if self.history.versions.get(variable).is_none_or(|it| (it.value, it.group) != (value, group)) {
            // The others in a recursion may have had their turn.
            let news_until = self.round + u32::from(group > 1);
            self.history.versions.insert(variable, Version { value, group, news_until });
        }
    }
}
