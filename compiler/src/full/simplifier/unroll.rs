//! A loop over a list that is written out with few elements is no loop.
//!
//! ```text
//! (for (y <- (list (f x))) in (g y))    becomes    (let (y = (f x)) in (list (g y)))
//! ```

use super::Simplifier;
use crate::core::{Expr, Kind, Pattern, Variable};

/// The most elements, and if there are several, the most expressions in all the copies of the function.
const MAX_LENGTH: usize = 4;
const MAX_SIZE: usize = 100;

impl<'a> Simplifier<'a, '_> {
    /// Whether the recursive function goes down such a list among the arguments. Inlining it then comes to an end.
    pub(super) fn walks_short_list(&self, name: Variable, lambda: Expr<'a>, arguments: &[Expr<'a>]) -> bool {
        let (parameters, body) = lambda.lambdas();
        let Kind::Case(case) = body.kind else { return false };
        let Some(place) = parameters.iter().position(|&it| case.examined.as_variable() == Some(it)) else {
            return false;
        };
        let on_cons = case.branches.iter().find(|it| it.pattern == Pattern::Constructor(self.lists.cons));
        let Some(&[_, tail]) =
            on_cons.filter(|_| self.is_short_list(arguments[place], lambda.size())).map(|it| it.fields)
        else {
            return false;
        };
        let (mut uses, mut calls_on_tail) = (0, 0);
        body.for_each(|part| {
            uses += usize::from(part.as_variable() == Some(name));
            let call = part.known_call(|function| (function == name).then_some(parameters.len()));
            calls_on_tail += usize::from(call.is_some_and(|(_, it)| it[place].as_variable() == Some(tail)));
        });
        uses == calls_on_tail
    }

    fn is_short_list(&self, mut list: Expr, function_size: usize) -> bool {
        for length in 0..=MAX_LENGTH {
            match list.kind {
                Kind::Construct(it, &[_, tail]) if it == self.lists.cons => list = tail,
                Kind::Construct(it, _) if it == self.lists.nil => {
                    return length <= 1 || length * function_size <= MAX_SIZE;
                }
                _ => break,
            }
        }
        false
    }
}
