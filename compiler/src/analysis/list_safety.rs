//! Which `case`s see nothing but real lists.
//!
//! `(case e of () => a (:: x y) => b)` means `(e a λx.λy.b)`, and a function in place of `e` may run both
//! branches, or neither, or one many times. The optimizer may treat it as a choice between two
//! constructors only where closure analysis shows that no such function arrives.

use rustc_hash::FxHashSet;

use super::closure::{Closures, Lists};
use super::printer::{Context, Printer};
use super::{Budget, COARSER};
use crate::core::{Expr, ListCase, Tables, Variable};
use crate::encode_lists::encode_lists;

/// The head variables of the `case`s that are not safe; none if the analysis ran out of budget.
pub struct ListSafety(Option<FxHashSet<Variable>>);

impl ListSafety {
    pub fn find<'a>(tables: &mut Tables<'a>, context: Context, body: Expr<'a>) -> ListSafety {
        let encoded = encode_lists(tables, body);
        let printer = Printer::around(tables, context, encoded);
        ListSafety(COARSER.into_iter().find_map(|max_labels| {
            let mut budget = Budget::for_size(tables.expression_count());
            let closures =
                Closures::solve(tables, &printer, Lists::KeptApart, max_labels, &mut budget).ok()?;
            Some(closures.cases_on_functions().collect())
        }))
    }

    pub fn is_unknown(&self) -> bool {
        self.0.is_none()
    }

    pub fn is_safe(&self, case: &ListCase) -> bool {
        self.0.as_ref().is_some_and(|on_functions| !on_functions.contains(&case.head))
    }
}
