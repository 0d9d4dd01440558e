//! How an expression uses each of its free variables: Ue of section 5.1.2, for all variables at once.
//!
//! Most equations multiply every variable's use by one factor. Doing that variable by variable would be
//! quadratic, so a [`Uses`] only notes the factor on a chain of links, and a variable's term is multiplied
//! out when it is next needed, shortening the chain as union-find does. Two tables are merged by moving
//! the smaller.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::equations::{Equations, Term};
use super::small_map::SmallMap;

/// A place on a chain of factors.
type Link = u32;

/// The use of each variable that occurs; that of any other is [Zero, Zero].
pub struct Uses<V> {
    /// The true use is the term times all factors from the link to `end`.
    terms: SmallMap<V, (Term, Link)>,
    end: Link,
}

impl<V: Key> Uses<V> {
    /// The variables that occur.
    pub fn keys(&self) -> impl Iterator<Item = V> {
        self.terms.entries().iter().map(|entry| entry.0)
    }
}

/// Builds the terms for [`Uses`].
pub struct UseAlgebra {
    pub equations: Equations,
    /// For each link that is no end, the next link and the factor between them.
    links: Vec<Option<(Link, Term)>>,
}

/// What uses are kept for, such as a variable.
pub trait Key: Hash + Eq + Copy {}

impl<V: Hash + Eq + Copy> Key for V {}

impl UseAlgebra {
    pub fn new() -> Self {
        UseAlgebra { equations: Equations::new(), links: Vec::new() }
    }

    fn link(&mut self) -> Link {
        self.links.push(None);
        self.links.len() as Link - 1
    }

    pub fn nothing<V: Key>(&mut self) -> Uses<V> {
        Uses { terms: SmallMap::new(), end: self.link() }
    }

    /// The term times the factors from the link to the end of its chain.
    fn multiply_out(&mut self, (mut term, mut link): (Term, Link)) -> Term {
        while let Some((mut next, mut factor)) = self.links[link as usize] {
            if let Some((after, further)) = self.links[next as usize] {
                (next, factor) = (after, self.equations.product(factor, further));
                self.links[link as usize] = Some((next, factor));
            }
            term = self.equations.product(term, factor);
            link = next;
        }
        term
    }

    /// Removes a variable, as its binder does, and gives its use.
    pub fn take<V: Key>(&mut self, uses: &mut Uses<V>, variable: V) -> Term {
        uses.terms.remove(variable).map_or(Term::NEVER, |entry| self.multiply_out(entry))
    }

    /// Every variable with its use, if there are no more than so many.
    pub fn summary<V: Key>(&mut self, uses: &Uses<V>, limit: usize) -> Option<Vec<(V, Term)>> {
        let entries = uses.terms.entries();
        (entries.len() <= limit)
            .then(|| entries.iter().map(|&(key, entry)| (key, self.multiply_out(entry))).collect())
    }

    /// No variable may be among them twice.
    pub fn listed<V: Key>(&mut self, terms: impl IntoIterator<Item = (V, Term)>) -> Uses<V> {
        let mut uses = self.nothing();
        for (key, term) in terms.into_iter().filter(|&(_, term)| term != Term::NEVER) {
            uses.terms.add(key, (term, uses.end));
        }
        uses
    }

    /// `factor × uses`.
    pub fn times<V: Key>(&mut self, factor: Term, mut uses: Uses<V>) -> Uses<V> {
        if !uses.terms.entries().is_empty() && factor != Term::ONCE {
            let end = self.link();
            self.links[uses.end as usize] = Some((end, factor));
            uses.end = end;
        }
        uses
    }

    /// Drops the lower bound of each use that closes a cycle of recursive definitions, as a depth-first
    /// search from the body finds them. Lower bounds start high and fall, so a cycle would hold itself up.
    pub fn doubt_cycles<V: Key>(&mut self, body: &Uses<V>, definitions: &mut [(V, Uses<V>)]) {
        let index_of: FxHashMap<V, usize> =
            definitions.iter().enumerate().map(|(index, it)| (it.0, index)).collect();
        // The definitions that some uses name, the first last. It goes through the smaller of the two tables.
        let used_by = |uses: &Uses<V>| -> Vec<usize> {
            let mut used: Vec<_> = if uses.terms.entries().len() < index_of.len() {
                uses.terms
                    .entries()
                    .iter()
                    .filter_map(|(variable, _)| index_of.get(variable).copied())
                    .collect()
            } else {
                index_of
                    .iter()
                    .filter(|(variable, _)| uses.terms.contains(**variable))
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
                    uses.terms.add(variable, (self.equations.product(certain, Term::AT_MOST_ONCE), uses.end));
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
    pub fn both<V: Key>(&mut self, left: Uses<V>, right: Uses<V>) -> Uses<V> {
        let (small, mut large) = by_size(left, right);
        for &(variable, entry) in small.terms.entries() {
            let term = self.multiply_out(entry);
            match large.terms.get_mut(variable) {
                Some(other) => {
                    let known = self.multiply_out(*other);
                    *other = (self.equations.sum(term, known), large.end);
                }
                None => large.terms.add(variable, (term, large.end)),
            }
        }
        large
    }

    /// `left ⊔ right`. For a variable on one side only, `u ⊔ [Zero, Zero]` is `[Zero, One] × u`.
    pub fn either<V: Key>(&mut self, left: Uses<V>, right: Uses<V>) -> Uses<V> {
        let (small, mut large) = by_size(left, right);
        let end = self.link();
        for &(variable, entry) in small.terms.entries() {
            let term = self.multiply_out(entry);
            match large.terms.get_mut(variable) {
                Some(other) => {
                    let known = self.multiply_out(*other);
                    *other = (self.equations.join(term, known), end);
                }
                None => large.terms.add(variable, (self.equations.join(term, Term::NEVER), end)),
            }
        }
        // Those that only the larger has still lead to its old end.
        self.links[large.end as usize] = Some((end, Term::AT_MOST_ONCE));
        Uses { end, ..large }
    }
}

fn by_size<V: Key>(left: Uses<V>, right: Uses<V>) -> (Uses<V>, Uses<V>) {
    if left.terms.entries().len() <= right.terms.entries().len() { (left, right) } else { (right, left) }
}
