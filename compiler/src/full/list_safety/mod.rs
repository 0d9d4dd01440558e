//! Which `case`s see nothing but real lists.
//!
//! `(case e of () => a (:: x y) => b)` means `(e a λx.λy.b)`, and a function in place of `e` may run both
//! branches, or neither, or one many times. The optimizer may treat it as a choice between two
//! constructors only where closure analysis shows that no such function arrives.

mod twin;

use rustc_hash::FxHashSet;

use self::twin::Twin;
use crate::core::{Expr, ListCase, Tables, Variable};
use crate::thesis::analysis::{Budget, COARSER, Closures, Consumer, Lists, Printer};
use crate::thesis::encode_lists::encode_lists;

/// The head variables of the `case`s that are not safe; none if the analysis ran out of budget.
pub struct ListSafety(Option<FxHashSet<Variable>>);

impl ListSafety {
    pub fn find<'a>(tables: &mut Tables<'a>, consumer: Consumer, body: Expr<'a>) -> ListSafety {
        let mut suspects = cases_on_functions(tables, consumer, body, &COARSER, Budget::for_size);
        // Mostly there are none. If there are, the usual cause is a function that serves for lists and for functions alike.
        if let Some(suspects) = suspects.as_mut().filter(|it| !it.is_empty()) {
            // A program that is so entangled that its twin takes long, or needs a coarser try, would gain nothing.
            let (twin, budget) =
                (Twin::of(tables, body), |expressions| Budget::of(4_000_000 + 8 * expressions));
            if let Some(in_twin) = cases_on_functions(tables, consumer, twin.body, &COARSER[..1], budget) {
                let confirmed: FxHashSet<_> = in_twin.into_iter().map(|head| twin.original(head)).collect();
                suspects.retain(|head| confirmed.contains(head));
            }
        }
        ListSafety(suspects)
    }

    /// What is known without an analysis: any function may reach any `case`.
    pub fn unknown() -> ListSafety {
        ListSafety(None)
    }

    pub fn is_unknown(&self) -> bool {
        self.0.is_none()
    }

    pub fn is_safe(&self, case: &ListCase) -> bool {
        self.0.as_ref().is_some_and(|on_functions| !on_functions.contains(&case.head))
    }
}

/// The head variables of the `case`s that a function may reach, unless the analysis runs out of budget with each of the
/// limits on closure sets.
fn cases_on_functions<'a>(
    tables: &mut Tables<'a>,
    consumer: Consumer,
    body: Expr<'a>,
    limits: &[usize],
    budget: fn(usize) -> Budget,
) -> Option<FxHashSet<Variable>> {
    let encoded = encode_lists(tables, body);
    let printer = Printer::around(tables, consumer, encoded);
    limits.iter().find_map(|&max_labels| {
        let mut budget = budget(tables.expression_count());
        let closures = Closures::solve(tables, &printer, Lists::KeptApart, max_labels, &mut budget).ok()?;
        Some(closures.cases_on_functions().collect())
    })
}

#[cfg(test)]
mod tests {
    use bumpalo::Bump;

    use super::*;
    use crate::lazy_program;

    /// The head variables of the program's own `case`s that are not safe.
    fn suspects(source: &str) -> Vec<String> {
        let arena = Bump::new();
        let mut program = lazy_program(&arena, source);
        let suspects = ListSafety::find(&mut program.tables, Consumer::Printer, program.body).0.unwrap();
        suspects.into_iter().map(|head| program.tables.binders[head].name.to_string()).collect()
    }

    const DEFINITIONS: &str = "
        (each f xs = (case xs of () => () (:: x r) => (:: (f x) (each f r))))
        (size ys = (case ys of () => 0 (:: y r) => (+ 1 (size r))))";

    #[test]
    fn a_function_may_serve_for_lists_and_for_functions() {
        let source =
            format!("{DEFINITIONS} (:: (each size (list (list 1))) (each (lam g (g 1)) (each + (list 1))))");
        assert_eq!(suspects(&source), [""; 0]);
    }

    #[test]
    fn a_function_that_does_reach_a_case_is_found_through_the_copies() {
        let source =
            format!("{DEFINITIONS} (:: (each size (list (list 1))) (each size (each const (list 1))))");
        assert_eq!(suspects(&source), ["y"]);
    }
}
