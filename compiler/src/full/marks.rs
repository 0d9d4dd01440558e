//! Marks the thunks that need no update and the variables that need no test (section 6.5 of the thesis).

use rustc_hash::FxHashSet;

use super::occurrences::Occurrences;
use super::{Findings, Saving};
use crate::core::{Expr, Kind, Pattern, Tables};
use crate::thesis::order::{OccurrenceSet, Savings};

/// The savings must be those of this body, with every early evaluation in it.
pub fn mark<'a>(
    tables: &mut Tables<'a>,
    body: Expr<'a>,
    occurrences: &Occurrences,
    savings: &Savings,
    findings: &mut Findings,
) -> Expr<'a> {
    let (used_once, evaluated) =
        (savings.never_used_later(), savings.evaluated_already(&tested(body, occurrences)));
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
fn tested(body: Expr, occurrences: &Occurrences) -> OccurrenceSet {
    let (mut tested, mut values) = (OccurrenceSet::default(), FxHashSet::default());
    body.for_each(|expr| {
        if let Kind::Case(case) = expr.kind {
            values.insert(case.binder);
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
    tested.retain(|(variable, _)| occurrences.of(*variable).count > 1 && !values.contains(variable));
    tested
}
