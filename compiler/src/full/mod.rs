//! The optimizer behind `--opt full`.
//!
//! ```text
//! prelude ─► native_lists ─► (occurrences ─► simplifier ─► fusion)* ─► sinking
//!         ─► demand, order, space ─► call_by ─► in_place ─► order ─► marks
//! ```
//!
//! The analyses follow the simplifier, because what they find does not survive it: inlining an
//! alias of a variable that is used once would lose sharing.

mod bulk;
mod call_by;
mod demand;
mod first_uses;
mod fusion;
mod in_place;
mod laden;
mod list_safety;
mod marks;
mod native_lists;
mod occurrences;
mod prelude;
mod simplifier;
mod sinking;
mod space;
mod thunkless;

use kvm_bytecode::{Position, Primitive};

use self::demand::Certainty;
pub use self::in_place::Obstacle;
use self::list_safety::ListSafety;
use crate::core::{Expr, Kind, ListConstructors, Program, Tables, Variable};
use crate::thesis::analysis::Consumer;
use crate::thesis::order::Savings;
use crate::thesis::unshare::unshare;

/// The simplifier stops sooner when a round changes nothing.
const MAX_ROUNDS: usize = 10;

/// The last rounds only tidy up what the others have fused.
const TIDYING_ROUNDS: usize = 2;

/// Something that the optimizer has done to a variable, or to a copy of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Change {
    /// Calls of the function were replaced by its body.
    Inlined,
    /// The function was copied for known arguments.
    Specialised,
    /// The function was fused with one that builds its argument, or that takes its result apart.
    Fused,
    /// A copy of the function takes the arguments of its result as well.
    ArityRaised,
    /// A copy of the function takes the fields of a constructed argument.
    TakesFields,
    /// A copy of its function does without this parameter.
    Dropped,
    /// The definition was moved into the one branch that uses it.
    Sunk,
    /// Its value is computed before it is bound, with no thunk.
    MadeStrict,
    /// Its thunk pushes no marker.
    UsedOnce,
}

/// What has been saved an expression, or a copy of it. The first three come from the order analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Saving {
    /// It is a field that is sure to be demanded.
    Thunk,
    /// It is suspended, and nothing uses it after the first use.
    Update,
    /// It is a variable that is evaluated already.
    Test,
    /// It names a function of the prelude, whose comparisons are derived from the program's constructors.
    Unpacking,
    /// Likewise, and its strings are appended in a loop.
    Joining,
    /// Likewise, and it takes the characters of a string at once.
    CharacterThunks,
}

#[derive(Default)]
pub struct Findings {
    /// Whether the analysis of lists has given up.
    pub lists_are_unknown: bool,
    pub savings: Vec<(Position, Saving)>,
    pub changes: Vec<(Variable, Change)>,
    /// Each `update`, and why it copies if it does.
    pub updates: Vec<(Position, Option<Obstacle>)>,
}

/// The program with lists as constructors and its definitions sorted, but not simplified.
pub fn as_written<'a>(program: &mut Program<'a>) -> (Expr<'a>, ListConstructors) {
    let tables = &mut program.tables;
    let safety = ListSafety::find(tables, Consumer::Printer, program.body);
    let lists = ListConstructors::of(tables);
    let body = native_lists::convert(tables, lists, &safety, program.body);
    (occurrences::Occurrences::default().analyse(tables, body), lists)
}

/// What the demand analysis finds in the program before it is simplified.
pub fn demands_as_written(program: &mut Program) -> demand::Demands {
    let (body, lists) = as_written(program);
    demand::Demands::solve(&program.tables, lists, body, Certainty::Eventual)
}

/// The optimized body of the program. Only benchmarks turn `uses_order` off.
pub fn optimize<'a>(program: &mut Program<'a>, consumer: Consumer, uses_order: bool) -> (Expr<'a>, Findings) {
    let (tables, body) = (&mut program.tables, program.body);
    let body = unshare(tables, body).unwrap_or(body);
    let mut simplifier = simplifier::State::for_size(tables.expression_count());
    let safety = &ListSafety::find(tables, consumer, body);
    let lists = ListConstructors::of(tables);
    let mut findings = Findings { lists_are_unknown: safety.is_unknown(), ..Findings::default() };
    let body = prelude::replace(tables, lists, safety, body, &mut findings.savings);
    let mut body = native_lists::convert(tables, lists, safety, body);
    for round in 0..MAX_ROUNDS {
        let (simpler, has_changed) = simplifier.round(tables, lists, body);
        let fused = (round < MAX_ROUNDS - TIDYING_ROUNDS)
            .then(|| fusion::fuse(tables, &mut simplifier, simpler))
            .flatten();
        body = fused.unwrap_or(simpler);
        if !has_changed && fused.is_none() {
            break;
        }
    }
    // Sinking needs the definitions sorted and the dead ones dropped, and the passes after it need the final counts.
    let body = occurrences::Occurrences::default().analyse(tables, body);
    findings.changes = simplifier.changes;
    let body = sinking::sink(tables, body, &mut findings.changes);
    let mut occurrences = occurrences::Occurrences::default();
    let body = occurrences.analyse_under(tables, &program.inputs, body);
    let demands = demand::Demands::solve(tables, lists, body, Certainty::Prompt);
    let savings = |tables: &Tables<'a>, body| Savings::new(tables, lists, &program.inputs, consumer, body);
    // The orders do not say on which side of a trace a demand falls.
    let traces = body.contains(|expr| matches!(expr.kind, Kind::Primitive(Primitive::Trace, _)));
    let certain = if uses_order && !traces { savings(tables, body).certain() } else { Default::default() };
    let has_updates = body.contains(in_place::is_update);
    let mut chooser = call_by::Chooser {
        demands: &demands,
        occurrences: &occurrences,
        space: space::Space::new(tables, &occurrences, body),
        certain,
        has_updates,
        findings: &mut findings,
    };
    let mut body = chooser.evaluated(tables, body);
    if has_updates {
        body = in_place::rewrite(tables, body, &mut findings.updates);
    }
    if uses_order {
        let savings = savings(tables, body);
        body = marks::mark(tables, body, &occurrences, &savings, &mut findings);
    }
    (body, findings)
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
        let (demands, tables) = (demands_as_written(&mut program), &program.tables);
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
