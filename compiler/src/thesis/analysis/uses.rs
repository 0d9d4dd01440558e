//! How an expression uses each of its free variables: Ue of section 5.1.2, for all variables at once.
//!
//! Most equations multiply every variable's use by one factor. Doing that variable by variable would be
//! quadratic, so a [`Uses`] only notes the factor on a chain of links, and a variable's term is multiplied
//! out when it is next needed, shortening the chain as union-find does. Two tables are merged by moving
//! the smaller.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::equations::{Equations, Term};
use super::interval::UsageInterval;

/// A place on a chain of factors.
type Link = u32;

/// The use of each variable that occurs; that of any other is [Zero, Zero].
pub struct Uses<V> {
    /// The true use is the term times all factors from the link to `end`.
    terms: FxHashMap<V, (Term, Link)>,
    end: Link,
}

/// Builds the terms for [`Uses`].
pub struct UseAlgebra {
    pub equations: Equations,
    /// For each link that is no end, the next link and the factor between them.
    links: Vec<Option<(Link, Term)>>,
    pub never: Term,
    pub once: Term,
    pub at_most_once: Term,
    pub any: Term,
}

impl UseAlgebra {
    pub fn new() -> Self {
        let mut equations = Equations::default();
        let [never, once, at_most_once, any] =
            [UsageInterval::NEVER, UsageInterval::ONCE, UsageInterval::AT_MOST_ONCE, UsageInterval::ANY]
                .map(|value| equations.constant(value));
        UseAlgebra { equations, links: Vec::new(), never, once, at_most_once, any }
    }

    fn link(&mut self) -> Link {
        self.links.push(None);
        self.links.len() as Link - 1
    }

    pub fn nothing<V>(&mut self) -> Uses<V> {
        Uses { terms: FxHashMap::default(), end: self.link() }
    }

    /// The term times the factors from the link to the end of its chain.
    fn multiply_out(&mut self, (mut term, mut link): (Term, Link)) -> Term {
        while let Some((mut next, mut factor)) = self.links[link as usize] {
            if let Some((after, further)) = self.links[next as usize] {
                (next, factor) = (after, self.equations.product(factor, further));
                self.links[link as usize] = Some((next, factor));
            }
            term = if term == self.once { factor } else { self.equations.product(term, factor) };
            link = next;
        }
        term
    }

    /// Removes a variable, as its binder does, and gives its use.
    pub fn take<V: Hash + Eq>(&mut self, uses: &mut Uses<V>, variable: V) -> Term {
        uses.terms.remove(&variable).map_or(self.never, |entry| self.multiply_out(entry))
    }

    /// Every variable with its use, if there are no more than so many.
    pub fn summary<V: Copy>(&mut self, uses: &Uses<V>, limit: usize) -> Option<Vec<(V, Term)>> {
        (uses.terms.len() <= limit)
            .then(|| uses.terms.iter().map(|(&key, &entry)| (key, self.multiply_out(entry))).collect())
    }

    pub fn listed<V: Hash + Eq>(&mut self, terms: impl IntoIterator<Item = (V, Term)>) -> Uses<V> {
        let (end, never) = (self.link(), self.never);
        Uses {
            terms: terms
                .into_iter()
                .filter(|(_, term)| *term != never)
                .map(|(key, term)| (key, (term, end)))
                .collect(),
            end,
        }
    }

    /// `factor × uses`.
    pub fn times<V>(&mut self, factor: Term, mut uses: Uses<V>) -> Uses<V> {
        if !uses.terms.is_empty() && factor != self.once {
            let end = self.link();
            self.links[uses.end as usize] = Some((end, factor));
            uses.end = end;
        }
        uses
    }

    /// Drops the lower bound of each use that closes a cycle of recursive definitions, as a depth-first
    /// search from the body finds them. Lower bounds start high and fall, so a cycle would hold itself up.
    pub fn doubt_cycles<V: Hash + Eq + Copy>(&mut self, body: &Uses<V>, definitions: &mut [(V, Uses<V>)]) {
        let index_of: FxHashMap<V, usize> =
            definitions.iter().enumerate().map(|(index, it)| (it.0, index)).collect();
        // The definitions that some uses name, the first last. It goes through the smaller of the two tables.
        let used_by = |uses: &Uses<V>| -> Vec<usize> {
            let mut used: Vec<_> = if uses.terms.len() < index_of.len() {
                uses.terms.keys().filter_map(|variable| index_of.get(variable).copied()).collect()
            } else {
                index_of
                    .iter()
                    .filter(|(variable, _)| uses.terms.contains_key(variable))
                    .map(|it| *it.1)
                    .collect()
            };
            used.sort_unstable_by(|left, right| right.cmp(left));
            used
        };
        // The search starts from what the body uses, and then from any definition that it has not reached.
        let roots = (0..definitions.len()).rev().chain(used_by(body)).collect();
        let (mut is_seen, mut is_on_path) = (vec![false; definitions.len()], vec![false; definitions.len()]);
        // Each definition on the path, with those that it uses and that are still to visit. The body is `None`.
        let mut path: Vec<(Option<usize>, Vec<usize>)> = vec![(None, roots)];
        while let Some((user, unvisited)) = path.last_mut() {
            match (*user, unvisited.pop()) {
                (finished, None) => {
                    path.pop();
                    if let Some(finished) = finished {
                        is_on_path[finished] = false;
                    }
                }
                (Some(user), Some(used)) if is_on_path[used] => {
                    let (variable, uses) = (definitions[used].0, &mut definitions[user].1);
                    let certain = self.take(uses, variable);
                    uses.terms
                        .insert(variable, (self.equations.product(certain, self.at_most_once), uses.end));
                }
                (_, Some(used)) if !is_seen[used] => {
                    (is_seen[used], is_on_path[used]) = (true, true);
                    path.push((Some(used), used_by(&definitions[used].1)));
                }
                _ => {}
            }
        }
    }

    /// `left + right`.
    pub fn both<V: Hash + Eq>(&mut self, left: Uses<V>, right: Uses<V>) -> Uses<V> {
        let (small, mut large) = by_size(left, right);
        for (variable, entry) in small.terms {
            let mut term = self.multiply_out(entry);
            if let Some(other) = large.terms.remove(&variable) {
                let other = self.multiply_out(other);
                term = self.equations.sum(term, other);
            }
            large.terms.insert(variable, (term, large.end));
        }
        large
    }

    /// `left ⊔ right`. For a variable on one side only, `u ⊔ [Zero, Zero]` is `[Zero, One] × u`.
    pub fn either<V: Hash + Eq>(&mut self, left: Uses<V>, right: Uses<V>) -> Uses<V> {
        let (small, mut large) = by_size(left, right);
        let joined: Vec<_> = (small.terms.into_iter())
            .map(|(variable, entry)| {
                let term = self.multiply_out(entry);
                let other =
                    large.terms.remove(&variable).map_or(self.never, |other| self.multiply_out(other));
                (variable, self.equations.join(term, other))
            })
            .collect();
        let mut result = self.times(self.at_most_once, large);
        result.terms.extend(joined.into_iter().map(|(variable, term)| (variable, (term, result.end))));
        result
    }
}

fn by_size<V>(left: Uses<V>, right: Uses<V>) -> (Uses<V>, Uses<V>) {
    if left.terms.len() <= right.terms.len() { (left, right) } else { (right, left) }
}
