//! The pass `order`: marks the thunks that need no update and the variables that need no test (section 6.5 of the thesis).
//!
//! ```text
//! (total t = (case t of Leaf => 0  (Node l r) => (+ (total l) (total r))))
//! (total (Node (f x) (g y)))    becomes    (total (Node (once (f x)) (once (g y))))
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Job, Saving};
use crate::core::{Expr, Kind, Pattern};
use crate::thesis::order::OccurrenceSet;

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    let savings = job.savings(body);
    let used_once = savings.never_used_later();
    let evaluated = savings.evaluated_already(&tested(body));
    let Job { tables, findings, .. } = job;
    tables.rewrite(body, &mut |tables, original, expr| {
        let (kind, saving) = match expr.kind {
            Kind::Variable(variable) if evaluated.contains(&(variable, original.id)) => {
                (Kind::Evaluated(variable), Saving::Test)
            }
            Kind::Once(_) => return expr,
            _ if used_once.contains(&original.id) => (Kind::Once(expr), Saving::Update),
            _ => return expr,
        };
        findings.savings.push((expr.position, saving));
        tables.make(expr.position, kind)
    })
}

/// Whether it is an atom, or a base function of atoms.
fn is_plain(expr: Expr) -> bool {
    expr.is_atom()
        || matches!(expr.kind, Kind::Primitive(_, operands) if operands.iter().all(|it| it.is_atom()))
}

/// The occurrences that have a test of their own: what is only evaluated, and an operand that must be before a
/// longer one is begun. Elsewhere the test of the value's type finds a thunk as well.
fn tested(body: Expr) -> OccurrenceSet {
    let (mut tested, mut values) = (OccurrenceSet::default(), FxHashSet::default());
    let mut counts: FxHashMap<_, u32> = FxHashMap::default();
    body.for_each(|expr| {
        match expr.kind {
            Kind::Case(case) => _ = values.insert(case.binder),
            Kind::Variable(variable) => *counts.entry(variable).or_default() += 1,
            _ => {}
        }
        let parts = match expr.kind {
            Kind::Case(case) if case.branches.first().is_some_and(|it| it.pattern == Pattern::Any) => {
                std::slice::from_ref(&case.examined)
            }
            Kind::Primitive(_, operands) => {
                &operands[..operands.iter().rposition(|it| !is_plain(it)).unwrap_or(0)]
            }
            _ => &[],
        };
        tested.extend(parts.iter().filter_map(|part| Some((part.as_variable()?, part.id))));
    });
    // Neither a value nor a variable that stands in one place only has anything to gain.
    tested.retain(|(variable, _)| counts[variable] > 1 && !values.contains(variable));
    tested
}
