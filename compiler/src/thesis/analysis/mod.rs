//! The analyses of chapters 4 and 5 of the thesis.

mod closure;
mod equations;
mod interval;
mod label_set;
mod printer;
mod small_map;
mod usage;
mod uses;

pub use closure::{Closures, Lists, Outlines};
pub use equations::{Solution, Term};
pub use interval::{UsageCount, UsageInterval};
pub use printer::{Consumer, Printer};
pub use usage::Usage;
pub use uses::{UseAlgebra, Uses};

use kvm_bytecode::Origin;

use crate::core::{Expr, Program, Tables, Variable};
use crate::link::{self, Treatment};
use crate::thesis::encode_lists::encode_lists;

/// What is known of a program whose lists are encoded as functions.
pub struct Analysis<'a> {
    pub closures: Closures<'a>,
    pub usage: Usage,
}

/// The limits on closure sets that are tried in turn, where exact ones are too dear.
pub const COARSER: [usize; 2] = [48, 2];

/// The program linked and with its lists encoded, and its analysis, unless even the coarsest takes more than its [`Budget`].
pub fn analyse<'a>(
    program: &mut Program<'a>,
    consumer: Consumer,
) -> Result<(Expr<'a>, Analysis<'a>), OverBudget> {
    let Program { tables, inputs, body } = program;
    let policy = |tables: &Tables, function: Variable, _| match tables.binders[function].origin {
        Origin::Derived => Treatment::Outline,
        _ => Treatment::Copy,
    };
    let prepare = |tables: &mut Tables<'a>, uses| {
        let linked = link::link(tables, body, uses, &policy);
        let (outlines, encoded) = (Outlines::of(tables, linked), encode_lists(tables, linked));
        (outlines, Printer::around(tables, consumer, encoded))
    };
    let attempt =
        |tables: &mut Tables<'a>, lists: Lists<'a>, printer: &Printer<'a>, max_labels, mut budget| {
            let closures = Closures::solve(tables, printer, lists, max_labels, &mut budget)?;
            let usage = Usage::solve(printer, inputs, &closures, &mut budget)?;
            Ok((printer.program, Analysis { closures, usage }))
        };

    let (outlines, printer) = prepare(tables, link::Uses::WithAlias);
    let budget = Budget::for_exact_sets(printer.whole.size(), outlines.missing_size());
    let mut analysis = attempt(tables, Lists::AsFunctions(outlines), &printer, usize::MAX, budget);
    if analysis.is_err() {
        // The thesis's marks are out of reach, so the analysis may be sharper where that makes it cheaper.
        let (outlines, printer) = prepare(tables, link::Uses::AlsoLater);
        for max_labels in COARSER {
            let budget = Budget::for_size(printer.whole.size());
            analysis = analysis.or_else(|_| {
                attempt(tables, Lists::ResultsApart(outlines.clone()), &printer, max_labels, budget)
            });
        }
    }
    analysis
}

/// The work that an analysis may still do. Closure analysis is cubic at worst; with a budget that is
/// linear in the program, so is compile time, and the caller falls back to something coarser.
#[derive(Clone)]
pub struct Budget(usize);

#[derive(Debug)]
pub struct OverBudget;

impl Budget {
    pub fn of(work: usize) -> Budget {
        Budget(work)
    }

    /// A program that fits in this has the thesis's own marks. Users assert on its counters, so this may never shrink,
    /// nor may the exact analysis charge more to it.
    ///
    /// The branches that the outlines lack count for little, as they would use up most of their own share.
    fn for_exact_sets(expressions: usize, missing: usize) -> Budget {
        Budget(4_000_000 + 12 * expressions + missing)
    }

    pub fn for_size(expressions: usize) -> Budget {
        Budget(4_000_000 + 200 * expressions)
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
        let Analysis { closures, usage } = analyse(&mut program, Consumer::Printer).unwrap().1;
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
