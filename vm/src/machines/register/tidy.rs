//! Removes the jumps that lowering leaves behind: those to a jump or to the next step, and all that nothing reaches.

use std::ops::Range;

use kvm_bytecode::{Code, Primitive};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::ir::{Label, Step, starts_with_label};

pub type Steps = Vec<(Step, Code)>;

/// Where the step goes, if it does nothing else.
fn plain_jump(step: &Step) -> Option<Label> {
    match step {
        Step::Jump { label, moves, may_loop: false } if moves.is_empty() => Some(*label),
        _ => None,
    }
}

/// The steps of a procedure with its cold paths after them, and where each of those is.
pub fn tidied(mut steps: Steps, mut cold: Vec<(Label, Steps)>) -> (Steps, FxHashMap<Label, Range<usize>>) {
    tidy(&mut steps, &mut cold);
    steps.reserve_exact(cold.iter().map(|(_, path)| path.len()).sum());
    let mut append = |path| {
        let start = steps.len();
        steps.extend(path);
        start..steps.len()
    };
    let cold_paths = cold.into_iter().map(|(label, path)| (label, append(path))).collect();
    (steps, cold_paths)
}

fn tidy(hot: &mut Steps, cold: &mut [(Label, Steps)]) {
    // A plain jump among the hot steps goes forward, so from the end its own target is known to be final.
    let (mut forwarded, mut next): (FxHashMap<Label, Label>, _) = (FxHashMap::default(), None);
    for (step, _) in hot.iter().rev() {
        match step {
            Step::Label(label) => forwarded.extend(next.map(|target| (*label, target))),
            _ => next = plain_jump(step).map(|target| forwarded.get(&target).copied().unwrap_or(target)),
        }
    }
    for (step, _) in hot.iter_mut().chain(cold.iter_mut().flat_map(|(_, path)| path)) {
        step.retarget(|label| forwarded.get(&label).copied().unwrap_or(label));
    }
    drop_unused_labels(hot, cold);
    let mut is_reached = true;
    hot.retain(|(step, _)| {
        let is_kept = is_reached || matches!(step, Step::Label(_));
        is_reached = is_kept && !step.is_last();
        is_kept
    });
    fall_through(hot);
    drop_unused_labels(hot, cold);
    if put_base_cases_last(hot) {
        drop_unused_labels(hot, cold);
    }
}

/// A comparison that only guards a return mostly ends a recursion. With that return last, each turn runs straight on. It says whether
/// it has moved any.
fn put_base_cases_last(steps: &mut Steps) -> bool {
    let mut is_moved = vec![false; steps.len()];
    for index in 1..steps.len() {
        let (before, after) = steps.split_at_mut(index);
        if let (Step::TryCompare { operator, on_false, .. }, _) = &mut before[index - 1]
            && let [(Step::Label(base_case), _), (Step::Return(_) | Step::ReturnEvaluated(_), _), rest @ ..] =
                after
            && starts_with_label(rest, *on_false)
        {
            (*operator, *on_false) = (opposite(*operator), *base_case);
            is_moved[index..index + 2].fill(true);
        }
    }
    let base_cases = extract(steps, is_moved);
    let has_moved = !base_cases.is_empty();
    steps.extend(base_cases);
    has_moved
}

/// Takes out the steps whose flag is set.
fn extract(steps: &mut Steps, flags: Vec<bool>) -> Steps {
    let mut flags = flags.into_iter();
    steps.extract_if(.., |_| flags.next() == Some(true)).collect()
}

fn fall_through(steps: &mut Steps) {
    let mut is_needless = vec![false; steps.len()];
    for (index, is_needless) in is_needless.iter_mut().enumerate() {
        let (before, after) = steps.split_at_mut(index);
        let Some(target) = plain_jump(&after[0].0) else { continue };
        if starts_with_label(&after[1..], target) {
            *is_needless = true;
        } else if let Some((Step::TryCompare { operator, on_false, .. }, _)) = before.last_mut()
            && starts_with_label(&after[1..], *on_false)
        {
            // "Unless it holds go to the next step, else go there" is better said the other way round.
            (*operator, *on_false, *is_needless) = (opposite(*operator), target, true);
        }
    }
    extract(steps, is_needless);
}

fn drop_unused_labels(hot: &mut Steps, cold: &[(Label, Steps)]) {
    let mut targets = FxHashSet::with_capacity_and_hasher(hot.len(), FxBuildHasher);
    for (step, _) in hot.iter().chain(cold.iter().flat_map(|(_, path)| path)) {
        step.for_each_branch(|label| _ = targets.insert(label));
    }
    hot.retain(|(step, _)| !matches!(step, Step::Label(label) if !targets.contains(label)));
}

fn opposite(comparison: Primitive) -> Primitive {
    use Primitive::*;
    match comparison {
        Equal => NotEqual,
        NotEqual => Equal,
        Less => GreaterOrEqual,
        GreaterOrEqual => Less,
        Greater => LessOrEqual,
        LessOrEqual => Greater,
        _ => unreachable!("`{}` is no comparison", comparison.name()),
    }
}
