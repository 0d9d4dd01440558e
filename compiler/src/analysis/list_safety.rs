//! Which `case`s see nothing but real lists.
//!
//! `(case e of () => a (:: x y) => b)` means `(e a λx.λy.b)`, and a function in place of `e` may run both
//! branches, or neither, or one many times. The optimizer may treat it as a choice between two
//! constructors only where closure analysis shows that no such function arrives.

use rustc_hash::FxHashSet;

use super::Budget;
use super::closure::{Closures, Lists};
use super::printer::{Context, Printer};
use crate::core::{Expr, ListCase, Tables, Variable};

/// The head variables of the `case`s that are not safe; none if the analysis ran out of budget.
pub struct ListSafety(Option<FxHashSet<Variable>>);

impl ListSafety {
    /// Analyses a program whose lists are encoded.
    pub fn find<'a>(tables: &mut Tables<'a>, context: Context, encoded: Expr<'a>) -> ListSafety {
        let printer = Printer::around(tables, context, encoded);
        let mut budget = Budget::for_size(tables.expression_count());
        let closures = Closures::solve(tables, &printer, Lists::KeptApart, &mut budget);
        ListSafety(closures.ok().map(|closures| closures.cases_on_functions().collect()))
    }

    pub fn is_unknown(&self) -> bool {
        self.0.is_none()
    }

    pub fn is_safe(&self, case: &ListCase) -> bool {
        self.0.as_ref().is_some_and(|on_functions| !on_functions.contains(&case.head))
    }
}
