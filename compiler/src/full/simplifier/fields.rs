//! The part `fields`: passes the fields of a constructor that the callee would at once take apart (Peyton Jones 2007, on
//! call-pattern specialisation).
//!
//! ```text
//! (go l = (case l of (:: x r) => … (go (:: y r)) …))    becomes    (go~2 x r = … (go~2 y r) …)
//! ```
//!
//! Only an argument that is built at the call counts, so a variant never builds what its caller had already.

use kvm_bytecode::ConstructorId;

use super::Simplifier;
use super::variant::{Open, Shape};
use crate::core::{Expr, Few, Kind, Pattern, Variable};
use crate::full::Pass;

/// A larger function is not copied for this.
const MAX_SIZE: usize = 600;

/// The most variants that a function gets in all rounds.
pub const MAX_SPECIALISATIONS: usize = 4;

/// How many constructors within each other are passed as their fields.
const MAX_DEPTH: usize = 2;

const MAX_PARAMETERS: usize = 8;

/// The variables for the fields, where the function first matches the variable against the constructor.
fn matched_fields<'a>(
    lambda: Expr<'a>,
    variable: Variable,
    constructor: ConstructorId,
) -> Option<&'a [Variable]> {
    // A `seq` gives the value another name.
    let (mut found, mut names) = (None, Few::from_slice(&[variable]));
    lambda.for_each(|expr| {
        if let Kind::Case(case) = expr.kind
            && case.examined.as_variable().is_some_and(|it| names.contains(&it))
        {
            names.push(case.binder);
            let branch = case.branches.iter().find(|it| it.pattern == Pattern::Constructor(constructor));
            found = found.or(branch.and_then(|it| it.all_fields()));
        }
    });
    found
}

fn shape(lambda: Expr, variable: Variable, argument: Expr, depth: usize) -> Shape {
    match argument.kind {
        Kind::Construct(constructor, fields @ [_, ..])
            if depth < MAX_DEPTH
                && fields.len() <= MAX_PARAMETERS
                && let Some(variables) = matched_fields(lambda, variable, constructor) =>
        {
            let shapes = variables.iter().zip(fields).map(|(&it, field)| shape(lambda, it, field, depth + 1));
            Shape::Fields(constructor, shapes.collect())
        }
        _ => Shape::Whole,
    }
}

fn parameters(shapes: &[Shape]) -> usize {
    shapes.iter().map(|shape| if let Shape::Fields(_, fields) = shape { parameters(fields) } else { 1 }).sum()
}

impl<'a> Simplifier<'a, '_> {
    /// The shapes for a call with just enough arguments. Only a call in the recursion is worth a new variant.
    pub(super) fn taken_apart(
        &self,
        function: Variable,
        open: &Open<'a>,
        size: usize,
        arguments: &[Expr<'a>],
    ) -> Option<Vec<Shape>> {
        let lineage = self.history.lineages.get(&function);
        // The first round inlines, which changes what the calls look like.
        let may_add = open.is_recursing
            && self.passes.has(Pass::Fields)
            && self.round > 0
            && lineage.is_none_or(|it| it.specialisations < MAX_SPECIALISATIONS);
        if size > MAX_SIZE || !may_add && lineage.is_none_or(|it| it.variants.is_empty()) {
            return None;
        }
        let variables = open.lambda.lambdas().0.into_iter();
        let shapes: Vec<_> =
            variables.zip(arguments).map(|(it, argument)| shape(open.lambda, it, argument, 0)).collect();
        let is_new =
            shapes.iter().any(|shape| *shape != Shape::Whole) && parameters(&shapes) <= MAX_PARAMETERS;
        (may_add && is_new || self.variant_at_hand(function, open, &shapes).is_some()).then_some(shapes)
    }
}
