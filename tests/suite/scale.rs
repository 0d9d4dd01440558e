//! The analyses and the optimizer on programs of real size.

use kvm::{Counters, Level};

use crate::support::{compile, root};

/// So many one-line functions over the prelude, all reachable. Only the first runs.
fn program(functions: usize) -> String {
    let definition = |k| format!("(f{k} xs = (sum (map (+ {k}) (filter odd? (map (* 3) xs)))))\n");
    let others: String = (1..functions).map(|k| format!(" (f{k} (range 1 n))")).collect();
    (0..functions).map(definition).collect::<String>()
        + &format!("(if (> n 0) (f0 (range 1 n)) (list{others}))")
}

fn counters(source: &str, level: Level) -> Counters {
    let program = compile(source, level);
    assert!(program.warnings().is_empty(), "{:?}", program.warnings());
    program.runner().set("n", 5000).run().unwrap().counters
}

#[test]
fn a_function_among_a_thousand_saves_what_it_saves_alone() {
    for level in [Level::Sharing, Level::Strict, Level::Full] {
        let [alone, among] = [2, 1000].map(|functions| counters(&program(functions), level));
        assert!(among.updates <= alone.updates + 1100, "at {level}: {among:?} against {alone:?}");
        assert!(among.steps <= alone.steps * 115 / 100, "at {level}: {among:?} against {alone:?}");
    }
}

#[test]
fn a_nested_pipeline_builds_no_list() {
    let source = "(sum (map length (map (lam k (filter odd? (range 1 k))) (range 1 (quotient n 10)))))";
    assert!(counters(source, Level::Full).allocated_bytes < 100);
}

/// Any of its `case`s may meet a function, and its `evaluate` is called with one argument too many.
#[test]
fn nested_cases_that_may_meet_a_function_are_not_copied_again_and_again() {
    let source = std::fs::read_to_string(root().join("benches/hard/untyped.l")).unwrap();
    let [plain, optimized] = [Level::None, Level::Full].map(|level| compile(&source, level).to_bare_text());
    let [plain, optimized] = [plain, optimized].map(|code| code.matches('(').count());
    assert!(optimized < 5 * plain, "{optimized} against {plain}");
}
