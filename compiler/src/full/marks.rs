//! The pass `order`: marks the variables that are evaluated already, and so need no test (section 6.5 of the thesis).
//!
//! ```text
//! (if (> x 0) (seq x y) 0)    becomes    (if (> x 0) (seq (evaluated x) y) 0)
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Job, Saving};
use crate::core::{Expr, Kind, Pattern};
use crate::thesis::order::OccurrenceSet;

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    let evaluated = job.savings(body).evaluated_already(&tested(body));
    if evaluated.is_empty() {
        return body;
    }
    let Job { tables, findings, .. } = job;
    tables.rewrite(body, &mut |tables, _, expr| match expr.kind {
        Kind::Variable(variable) if evaluated.contains(&(variable, expr.id)) => {
            findings.savings.push((expr.position, Saving::Test));
            tables.make(expr.position, Kind::Evaluated(variable))
        }
        _ => expr,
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
