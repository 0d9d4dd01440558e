//! Variable groups by merging (section 7.5 of the thesis).

use std::cmp::Reverse;
use std::collections::BTreeMap;

use kvm_bytecode::BinderId;

use super::closures::Variables;
use super::liveness::Liveness;
use crate::thesis::analysis::{Budget, OverBudget};

/// Starts with a group for each parameter that can be global alone, and merges those with most copying between
/// them first. Among those with none, the largest groups go first; other ties go to the earliest parameters.
pub fn group(
    liveness: &Liveness,
    parameters: impl Iterator<Item = BinderId>,
    budget: &mut Budget,
) -> Vec<Variables> {
    let singles = parameters.map(|parameter| Variables::from([parameter]));
    let mut groups: Vec<_> = singles.filter(|single| liveness.conflict(single).is_none()).collect();
    // Every step leaves a grouping, so one that has run out of budget is only less good.
    _ = merge_all(liveness, &mut groups, budget);
    groups.retain(|group| !group.is_empty());
    groups
}

fn merge_all(liveness: &Liveness, groups: &mut [Variables], budget: &mut Budget) -> Result<(), OverBudget> {
    merge_copies(liveness, groups, budget)?;
    groups.sort_by_key(|group| Reverse(group.len()));
    first_fit(groups, |groups, places| {
        // A conditional pair may have become harmless.
        if merge(liveness, groups, places, budget)? { merge_copies(liveness, groups, budget) } else { Ok(()) }
    })
}

fn merge_copies(
    liveness: &Liveness,
    groups: &mut [Variables],
    budget: &mut Budget,
) -> Result<(), OverBudget> {
    'merged: loop {
        budget.spend(groups.len() + liveness.copies.len())?;
        let places: BTreeMap<_, _> = groups
            .iter()
            .zip(0..)
            .flat_map(|(group, place)| group.iter().map(move |&it| (it, place)))
            .collect();
        let mut counts: BTreeMap<[usize; 2], usize> = BTreeMap::new();
        for (source, created, _) in &liveness.copies {
            if let Some((&from, &to)) =
                places.get(source).zip(places.get(created)).filter(|(from, to)| from != to)
            {
                *counts.entry([from.min(to), from.max(to)]).or_default() += 1;
            }
        }
        let mut pairs: Vec<_> = counts.into_iter().collect();
        pairs.sort_by_key(|&(_, count)| Reverse(count));
        for (pair, _) in pairs {
            if merge(liveness, groups, pair, budget)? {
                continue 'merged;
            }
        }
        return Ok(());
    }
}

/// Moves the second group into the first, if that gives a group.
fn merge(
    liveness: &Liveness,
    groups: &mut [Variables],
    places: [usize; 2],
    budget: &mut Budget,
) -> Result<bool, OverBudget> {
    // The search for a conflict looks at the pairs within each group too.
    let sizes = places.map(|place| groups[place].len());
    budget.spend(if sizes.contains(&0) { 0 } else { sizes[0].pow(2) + sizes[1].pow(2) })?;
    merge_if(groups, places, budget, |first, second| liveness.conflict(&(first | second)).is_none())
}

/// Offers each group that is left all those after it.
pub fn first_fit(
    groups: &mut [Variables],
    mut offer: impl FnMut(&mut [Variables], [usize; 2]) -> Result<(), OverBudget>,
) -> Result<(), OverBudget> {
    for first in 0..groups.len() {
        if !groups[first].is_empty() {
            (first + 1..groups.len()).try_for_each(|second| offer(groups, [first, second]))?;
        }
    }
    Ok(())
}

/// Moves the second set into the first, if neither is empty and they fit together.
pub fn merge_if(
    groups: &mut [Variables],
    [first, second]: [usize; 2],
    budget: &mut Budget,
    fit: impl FnOnce(&Variables, &Variables) -> bool,
) -> Result<bool, OverBudget> {
    let (kept, moved) = (&groups[first], &groups[second]);
    budget.spend(1 + kept.len() * moved.len())?;
    let merges = first != second && !kept.is_empty() && !moved.is_empty() && fit(kept, moved);
    if merges {
        let moved = std::mem::take(&mut groups[second]);
        groups[first].extend(moved);
    }
    Ok(merges)
}
