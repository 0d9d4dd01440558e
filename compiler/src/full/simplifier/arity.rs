//! The part `arity`: raises the arity of functions that give a function, as parsers and state monads do.
//!
//! ```text
//! (run t = (case t of A => (lam s …)  B => (lam s …)))
//! (run x state)    becomes    (run~2 x state)    where (run~2 t s = (case t of A => …  B => …))
//! ```
//!
//! Only a call that has the further arguments at hand is changed. Nothing else could share the closure that such a
//! call no longer builds, so no work is repeated.

use kvm_bytecode::Note;

use super::variant::{Open, Shape};
use super::{Lets, Simplifier};
use crate::core::{Expr, Kind, Variable};
use crate::full::Pass;

/// The most arguments that a variant takes beyond those of the function that was written. L has no types, so a recursion may pass
/// more at each turn.
const MAX_FURTHER: usize = 4;

impl<'a> Simplifier<'a, '_> {
    /// The shapes for a call with further arguments, if some result of the function can make use of them.
    pub(super) fn raised_arity(
        &self,
        function: Variable,
        open: &Open<'a>,
        arguments: &[Expr<'a>],
    ) -> Option<Vec<Shape>> {
        let (parameters, body) = open.lambda.lambdas();
        let mut gains = false;
        body.for_each_result(|result| {
            gains |= self.is_function(result)
                || matches!(result.kind, Kind::Apply(..)) && self.is_function(result.spine().0)
        });
        let gained = self.history.lineages.get(&function).map_or(0, |it| it.further);
        let is_within_limit = gained + arguments.len() <= parameters.len() + MAX_FURTHER;
        (gains && self.passes.has(Pass::Arity) && is_within_limit)
            .then(|| vec![Shape::Whole; arguments.len()])
    }

    /// Applies each result of a choice, where it may meet a lambda or a known function.
    pub(super) fn apply_results(
        &mut self,
        original: Expr<'a>,
        choice: Expr<'a>,
        arguments: &[Expr<'a>],
    ) -> Option<Expr<'a>> {
        let mut results = Vec::new();
        choice.for_each_result(|result| results.push(result));
        // A function that stands for a list gets the branches as they are. Each would need a variant beside it, and so would the
        // branches within both.
        let takes_branches =
            |result: &Expr| result.note == Note::Case && matches!(result.kind, Kind::Apply(..));
        if results.iter().any(takes_branches) || !self.spend(results.len() * (1 + arguments.len())) {
            return None;
        }
        let mut lets = Lets::default();
        let arguments = self.atoms(&mut lets, arguments);
        let mut applied = rustc_hash::FxHashMap::default();
        for result in results {
            let arguments: Vec<_> = arguments.iter().map(|atom| self.again(atom.position, atom)).collect();
            applied.insert(result.id, self.call(original, result, &arguments));
        }
        let choice = self.tables.map_results(choice, &mut |_, result| applied[&result.id]);
        Some(self.wrap(lets, choice))
    }
}
