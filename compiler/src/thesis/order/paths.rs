//! Sets of variable paths (section 6.3 of the thesis), and of occurrence paths (section 6.6).
//!
//! An occurrence path here names only the occurrences of variables, as no result depends on the others.

use std::collections::BTreeSet;
use std::fmt;

use super::lattice::{Budgeted, Event, Lattice, write_set};
use crate::thesis::analysis::Budget;

type Path = Vec<Event>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Paths<const BY_OCCURRENCE: bool>(BTreeSet<Path>);

fn without_repeats(events: impl Iterator<Item = Event>) -> Path {
    let mut seen = BTreeSet::new();
    events.filter(|&event| seen.insert(event)).collect()
}

/// Adds the prefix followed by each interleaving of two paths.
fn interleave(
    prefix: &[Event],
    paths: [&[Event]; 2],
    into: &mut BTreeSet<Path>,
    budget: &mut Budget,
) -> Budgeted<()> {
    let mut pending = vec![(prefix.to_vec(), paths)];
    while let Some((prefix, [left, right])) = pending.pop() {
        budget.spend(1 + prefix.len() + left.len() + right.len())?;
        if let ([first, left_rest @ ..], [second, right_rest @ ..]) = (left, right) {
            pending.push(([&prefix[..], &[*first]].concat(), [left_rest, right]));
            pending.push(([&prefix[..], &[*second]].concat(), [left, right_rest]));
        } else {
            into.insert(without_repeats(prefix.iter().chain(left).chain(right).copied()));
        }
    }
    Ok(())
}

impl<const BY_OCCURRENCE: bool> Lattice for Paths<BY_OCCURRENCE> {
    const BY_OCCURRENCE: bool = BY_OCCURRENCE;

    fn bottom() -> Self {
        Paths(BTreeSet::new())
    }

    fn path(events: &[Event]) -> Self {
        Paths([events.to_vec()].into())
    }

    fn top(events: &[Event], budget: &mut Budget) -> Budgeted<Self> {
        let mut paths = BTreeSet::from([vec![Event::Whole]]);
        for &event in events {
            for path in paths.clone() {
                interleave(&[], [&[event], &path], &mut paths, budget)?;
            }
        }
        Ok(Paths(paths))
    }

    fn join(&self, other: &Self) -> Self {
        Paths(&self.0 | &other.0)
    }

    /// Definition 1, except that a part which a path does not evaluate need have no path itself.
    fn combine(&self, part: &dyn Fn(Event) -> Self, budget: &mut Budget) -> Budgeted<Self> {
        let mut combined = BTreeSet::new();
        for combiner in &self.0 {
            let mut rests = BTreeSet::from([Path::new()]);
            for &event in combiner.iter().rev() {
                let later = std::mem::take(&mut rests);
                if event == Event::Whole {
                    rests.extend(later.iter().map(|rest| [&[event], &rest[..]].concat()));
                    continue;
                }
                for path in part(event).0 {
                    let mut halves = path.split(|&event| event == Event::Whole);
                    let [strict, lazy] = [(); 2].map(|()| halves.next().unwrap_or_default());
                    later.iter().try_for_each(|rest| interleave(strict, [lazy, rest], &mut rests, budget))?;
                }
            }
            combined.extend(rests);
        }
        Ok(Paths(combined))
    }

    fn rename(&self, image: &dyn Fn(Event) -> Option<Event>) -> Self {
        let image = |&event: &Event| if event == Event::Whole { Some(event) } else { image(event) };
        Paths(self.0.iter().map(|path| without_repeats(path.iter().filter_map(image))).collect())
    }

    fn deferred(&self) -> Self {
        Paths(self.0.iter().map(|path| without_repeats([Event::Whole].iter().chain(path).copied())).collect())
    }
}

impl<const BY_OCCURRENCE: bool> fmt::Display for Paths<BY_OCCURRENCE> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown =
            |path: &Path| format!("⟨{}⟩", path.iter().map(Event::to_string).collect::<Vec<_>>().join(","));
        write_set(f, self.0.iter().map(shown))
    }
}
