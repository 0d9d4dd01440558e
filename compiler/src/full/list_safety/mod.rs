//! Which `case`s see nothing but real lists.
//!
//! `(case e of () => a (:: x y) => b)` means `(e a λx.λy.b)`, and a function in place of `e` may run both
//! branches, or neither, or one many times. The optimizer may treat it as a choice between two
//! constructors only where closure analysis shows that no such function arrives.

mod twin;
mod wrappers;

use rustc_hash::FxHashSet;

use self::twin::Twin;
use crate::core::{Expr, ListCase, Tables, Variable};
use crate::thesis::analysis::{Budget, COARSER, Closures, Consumer, Lists, Printer};

#[derive(Default)]
pub struct ListSafety {
    /// The head variables of the `case`s that are not safe; none if the analysis has not been done, or ran out of budget.
    suspects: Option<FxHashSet<Variable>>,
    /// If there are any of these, the analysis is not to be trusted.
    pub wrappers_meeting_functions: Vec<Variable>,
}

impl ListSafety {
    pub fn find<'a>(tables: &mut Tables<'a>, consumer: Consumer, body: Expr<'a>) -> ListSafety {
        let (body, mut wrappers) = wrappers::emptied(tables, body);
        let Some(closures) = solve(tables, consumer, body, &COARSER, Budget::for_size(body.size())) else {
            return ListSafety::default();
        };
        let mut suspects: FxHashSet<_> = closures.cases_on_functions().collect();
        let parameters: Vec<_> = wrappers.iter().flat_map(|(_, parameters)| parameters).copied().collect();
        let holding = closures.holding_functions(&parameters);
        wrappers.retain(|(_, parameters)| parameters.iter().any(|it| holding.contains(it)));
        drop(closures);

        // Mostly there are none. If there are, the usual cause is a function that serves for lists and for functions alike.
        if !suspects.is_empty() && wrappers.is_empty() {
            // A program that is so entangled that its twin takes long, or needs a coarser try, would gain nothing.
            let twin = Twin::of(tables, body);
            let budget = Budget::of(4_000_000 + 16 * twin.body.size());
            if let Some(in_twin) = solve(tables, consumer, twin.body, &COARSER[..1], budget) {
                let confirmed: FxHashSet<_> =
                    in_twin.cases_on_functions().map(|head| twin.original(head)).collect();
                suspects.retain(|head| confirmed.contains(head));
            }
        }
        ListSafety {
            suspects: Some(suspects),
            wrappers_meeting_functions: wrappers.iter().map(|it| it.0).collect(),
        }
    }

    pub fn is_unknown(&self) -> bool {
        self.suspects.is_none()
    }

    pub fn is_safe(&self, case: &ListCase) -> bool {
        self.suspects.as_ref().is_some_and(|on_functions| !on_functions.contains(&case.head))
    }
}

/// The closure sets, unless the analysis runs out of this budget with each of the limits on them.
fn solve<'a>(
    tables: &mut Tables<'a>,
    consumer: Consumer,
    body: Expr<'a>,
    limits: &[usize],
    budget: Budget,
) -> Option<Closures<'a>> {
    let printer = Printer::around(tables, consumer, body);
    limits.iter().find_map(|&max_labels| {
        Closures::solve(tables, &printer, Lists::KeptApart, max_labels, &mut budget.clone()).ok()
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
        let suspects =
            ListSafety::find(&mut program.tables, Consumer::Printer, program.body).suspects.unwrap();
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
