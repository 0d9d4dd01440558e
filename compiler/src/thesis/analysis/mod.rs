//! The analyses of chapters 4 and 5 of the thesis.

mod closure;
mod equations;
mod interval;
mod label_set;
mod printer;
mod small_map;
mod usage;
mod uses;

pub use closure::{Closures, Lists};
pub use equations::{Solution, Term};
pub use interval::{UsageCount, UsageInterval};
pub use printer::{Consumer, Printer};
pub use usage::Usage;
pub use uses::{UseAlgebra, Uses};

use crate::core::{Expr, Program, Tables};
use crate::thesis::encode_lists::encode_lists;
use crate::thesis::unshare::unshare;

/// What is known of a program whose lists are encoded as functions.
pub struct Analysis {
    pub closures: Closures,
    pub usage: Usage,
}

/// The limits on closure sets that are tried in turn, where exact ones are too dear.
pub const COARSER: [usize; 2] = [48, 2];

/// The program with its lists encoded, and its analysis, unless even the coarsest takes more than its [`Budget`].
pub fn analyse<'a>(
    program: &mut Program<'a>,
    consumer: Consumer,
) -> (Expr<'a>, Result<Analysis, OverBudget>) {
    let Program { tables, inputs, body } = program;
    let attempt = |tables: &mut Tables<'a>, encoded, max_labels, budget: fn(usize) -> Budget| {
        let printer = printer::Printer::around(tables, consumer, encoded);
        let mut budget = budget(tables.expression_count());
        let closures =
            Closures::solve(tables, &printer, closure::Lists::AsFunctions, max_labels, &mut budget)?;
        let usage = Usage::solve(&printer, inputs, &closures, &mut budget)?;
        Ok(Analysis { closures, usage })
    };
    let mut encoded = encode_lists(tables, body);
    let mut analysis = attempt(tables, encoded, usize::MAX, Budget::for_exact_sets);
    if analysis.is_err()
        && let Some(unshared) = unshare(tables, body)
    {
        encoded = encode_lists(tables, unshared);
    }
    for max_labels in COARSER {
        analysis = analysis.or_else(|_| attempt(tables, encoded, max_labels, Budget::for_size));
    }
    (encoded, analysis)
}

/// The work that an analysis may still do. Closure analysis is cubic at worst; with a budget that is
/// linear in the program, so is compile time, and the caller falls back to something coarser.
pub struct Budget(usize);

#[derive(Debug)]
pub struct OverBudget;

impl Budget {
    pub fn of(work: usize) -> Budget {
        Budget(work)
    }

    /// A program that fits in this has the thesis's own marks. Users assert on its counters, so neither this nor what
    /// the exact analysis charges to it may change.
    fn for_exact_sets(expressions: usize) -> Budget {
        Budget(4_000_000 + 12 * expressions)
    }

    pub fn for_size(expressions: usize) -> Budget {
        Budget(4_000_000 + 100 * expressions)
    }

    pub fn spend(&mut self, work: usize) -> Result<(), OverBudget> {
        self.0 = self.0.checked_sub(work).ok_or(OverBudget)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use bumpalo::Bump;

    use super::*;
    use crate::lazy_program;

    /// ψ and χ of each named variable, and the lambdas in its ρ.
    fn analysed(source: &str, name: &str) -> (String, String, Vec<String>) {
        let arena = Bump::new();
        let mut program = lazy_program(&arena, source);
        let Analysis { closures, usage } = analyse(&mut program, Consumer::Printer).1.unwrap();
        let binders = &program.tables.binders;
        let (variable, _) = binders
            .iter()
            .find(|(_, binder)| binder.origin == kvm_bytecode::Origin::Written && binder.name == name)
            .unwrap();
        let lambdas =
            closures.argument_closures(variable).map(|lambda| binders[lambda].name.into()).collect();
        (usage.of_variable(variable).to_string(), usage.of_lambda(variable).to_string(), lambdas)
    }

    fn assert_usage(source: &str, expected: &[(&str, &str)]) {
        for (name, interval) in expected {
            assert_eq!(analysed(source, name).0, *interval, "{name}");
        }
    }

    const TWICE: &str = "(letrec (f x y = (+ x y)) (twice g z = (g (g z))) in (twice (f 7) 9))";

    #[test]
    fn example_1_first_order() {
        let source =
            "(letrec (d w = (+ w w)) (g x y z v = (if (= z 0) (+ (d x) y) (+ y (+ z v)))) in (g 1 2 3 4))";
        let expected = [
            ("w", "[Many, Many]"),
            ("x", "[Zero, Many]"),
            ("y", "[One, One]"),
            ("z", "[One, Many]"),
            ("v", "[Zero, One]"),
        ];
        assert_usage(source, &expected);
    }

    #[test]
    fn example_1_higher_order() {
        assert_usage(
            TWICE,
            &[("x", "[One, Many]"), ("y", "[One, One]"), ("g", "[Many, Many]"), ("z", "[One, One]")],
        );
    }

    #[test]
    fn example_2_is_imprecise() {
        assert_usage(
            "(letrec (g w = (+ (hd w) (tl w))) (f z = (Cons 5 z)) in (g (f 3)))",
            &[("w", "[Many, Many]"), ("z", "[Zero, Many]")],
        );
    }

    #[test]
    fn example_3_is_imprecise() {
        let source = "((lam z (case (if n () (:: 1 ())) of () => z (:: x xs) => z)) 1)";
        assert_usage(source, &[("z", "[Zero, Many]")]);
    }

    #[test]
    fn examples_14_and_15() {
        assert_eq!(analysed(TWICE, "g").2, ["y"]);
        assert_eq!(analysed(TWICE, "twice").2, ["g"]);
        for (lambda, interval) in
            [("x", "[One, Many]"), ("y", "[One, Many]"), ("g", "[One, One]"), ("z", "[One, One]")]
        {
            let (_, applied, arguments) = analysed(TWICE, lambda);
            assert_eq!((&*applied, arguments.is_empty()), (interval, lambda != "g"), "{lambda}");
        }
    }
}
