//! The optimizer behind `--opt full`: a [list of passes](passes) over core L, and the [runner](runner) that applies them.
//!
//! That list says which module each pass is in. The other modules are the analyses that they ask: `list_safety`,
//! `occurrences`, `demand`, and `space` with its `bulk`, `first_uses` and `laden`.

mod bulk;
mod demand;
mod findings;
mod first_uses;
mod floating;
mod fusion;
mod in_place;
mod job;
mod laden;
mod list_safety;
mod marks;
mod native_lists;
mod occurrences;
mod passes;
mod prelude;
mod pruning;
mod runner;
mod simplifier;
mod sinking;
mod space;
mod strictness;
mod thunkless;
mod used_once;

use self::demand::{Certainty, Demands};
pub use self::findings::{Change, Findings, Saving, Shared};
pub use self::in_place::Obstacle;
use self::job::Job;
use self::list_safety::ListSafety;
use self::occurrences::Occurrences;
pub use self::passes::{Pass, Passes};
pub use self::runner::{Plan, Timing, optimize, time};
use crate::core::{Expr, ListConstructors, Program};
use crate::flow::{Flow, Setting};
use crate::link::{self, Treatment, Uses};
use crate::thesis::analysis::Consumer;

/// The program with lists as constructors and its definitions sorted, but not simplified.
pub fn as_written<'a>(program: &mut Program<'a>) -> (Expr<'a>, ListConstructors) {
    let tables = &mut program.tables;
    let body = link::link(tables, program.body, Uses::WithAlias, &|_, _, _| Treatment::Copy);
    let lists = ListConstructors::of(tables);
    let safety = ListSafety::find(tables, Setting::new(lists, &program.inputs, Consumer::Printer), body);
    let body = native_lists::convert(tables, lists, &safety, body);
    (Occurrences::default().analyse(tables, body), lists)
}

/// What the analyses of demand and of flow find in the program before it is simplified.
pub fn analyses_as_written(program: &mut Program) -> (Demands, Flow) {
    let (body, lists) = as_written(program);
    let flow = Flow::of(&program.tables, &Setting::new(lists, &program.inputs, Consumer::Printer), body);
    (Demands::solve(&program.tables, lists, &program.inputs, body, Certainty::Eventual), flow)
}

#[cfg(test)]
mod tests {
    use bumpalo::Bump;

    use super::*;
    use crate::lazy_program;

    /// The interval of a variable in the program as it is written.
    fn usage(source: &str, name: &str) -> String {
        let arena = Bump::new();
        let mut program = lazy_program(&arena, source);
        let (demands, tables) = (analyses_as_written(&mut program).0, &program.tables);
        let (variable, _) = tables
            .binders
            .iter()
            .find(|(_, binder)| binder.origin == kvm_bytecode::Origin::Written && binder.name == name)
            .unwrap();
        demands.of_variable(variable).unwrap().to_string()
    }

    #[test]
    fn example_2_is_exact() {
        assert_eq!(
            usage("(letrec (g w = (+ (hd w) (tl w))) (f z = (Cons 5 z)) in (g (f 3)))", "z"),
            "[One, One]"
        );
    }

    #[test]
    fn example_3_is_exact() {
        assert_eq!(
            usage("((lam z (case (if n () (:: 1 ())) of () => z (:: x xs) => z)) 1)", "z"),
            "[One, One]"
        );
    }

    #[test]
    fn a_field_of_a_cyclic_list_is_shared() {
        assert_eq!(usage("(f z = (xs where (xs = (:: z xs)))) (sum (take 3 (f 1)))", "z"), "[Zero, Many]");
    }

    #[test]
    fn a_branch_that_a_function_may_run_is_not_certain() {
        assert_eq!(
            usage("((lam z (case (if n () (lam a (lam c 0))) of () => z (:: x xs) => z)) 1)", "z"),
            "[Zero, Many]"
        );
    }
}
