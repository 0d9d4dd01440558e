//! The analyses and the optimizer on programs of real size.

use fancy_regex::Regex;
use kvm::tools::Inside;
use kvm::{Counters, Level, Program};

use crate::support::{Folder, compile, printed, root};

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

/// The number of instructions.
fn code_size(source: &str, level: Level) -> usize {
    compile(source, level).module().nodes.len()
}

#[test]
fn comparisons_do_not_cost_constructors_times_uses() {
    let program = |count: usize, function: &str| {
        let constructors: String = (0..count).map(|k| format!(" A{k} (B{k} x)")).collect();
        let uses: String = (0..count).map(|k| format!(" ({function} (list A{k} (B{k} n)))")).collect();
        format!("(data T{constructors}) (list{uses})")
    };
    for function in ["show", "compare ()", "equal? ()"] {
        for &level in Level::ALL {
            let [few, many] = [10, 40].map(|count| code_size(&program(count, function), level));
            assert!(many < 5 * few, "{function} at {level}: {few} and then {many}");
        }
    }
}

#[test]
fn selecting_each_field_takes_code_in_proportion_to_the_fields() {
    let each =
        |count: usize, item: &str| (0..count).map(|k| item.replace('#', &k.to_string())).collect::<String>();
    for (front, selection) in [("((tuple @) = (tuple $))", " x#"), ("(data R (R @)) (r = (R $))", " (.x# r)")]
    {
        let program = |count| {
            let front = front.replace('@', &each(count, " x#")).replace('$', &each(count, " (+ n #)"));
            format!("{front} (list{})", each(count, selection))
        };
        for &level in Level::ALL {
            let [few, many] = [50, 200].map(|count| compile(&program(count), level).to_binary());
            assert!(many.len() < 5 * few.len(), "{front} at {level}: {} and then {}", few.len(), many.len());
        }
    }
}

#[test]
fn later_uses_of_a_large_function_share_its_inner_workings_but_take_their_own_blame() {
    let uses = |count: usize, last: &str| {
        format!(
            "(a = (list->set (list n 2))) (list {}\n(set-difference {last} a))",
            "(set-difference a a) ".repeat(count)
        )
    };
    let added = |from, to| code_size(&uses(to, "a"), Level::Full) - code_size(&uses(from, "a"), Level::Full);
    assert!(2 * added(30, 35) < added(1, 6));
    let error = compile(&uses(30, "'b"), Level::Full).runner().set("n", 1).run().unwrap_err();
    assert_eq!(error.location().unwrap().line, 2, "{error}");
}

#[test]
fn a_copy_of_the_prelude_that_has_been_edited_survives_a_change_of_level() {
    let text = compile("(list (succ 1) (succ 1))", Level::None).to_text();
    let constant = Regex::new(r"(\(Cst @\d+:\d+:\S+) 1\)").unwrap();
    let edited = Program::compile(&constant.replace(&text, "$1 5)")).unwrap();
    assert_eq!(printed(&edited).unwrap(), "(6 2)");
    assert_eq!(printed(&edited.at_level(Level::Full).unwrap()).unwrap(), "(6 2)");
}

/// The flow analysis merges what meets in a crowd, and gives up on a place with very many constructors.
#[test]
fn a_crowd_of_values_costs_precision_only_where_it_is() {
    let program = |count: usize| {
        let constructors: String = (0..count).map(|k| format!(" (C{k} x)")).collect();
        let values: String = (0..count).map(|k| format!(" (C{k} (slow {k})) (Just (slow {k}))")).collect();
        format!(
            "(data T{constructors}) (slow k = (if (> k 1000) (slow (- k 1)) k)) (crowd = (list{values}))
             (first v = (case v of (C0 x) => x (C1 x) => x (Just x) => x _ => 0))
             (list (sum (map first crowd)) (sum (map first crowd)) (sum (sort (range 1 n))))"
        )
    };
    let few = counters(&program(2), Level::Full).updates;
    for count in [20, 200] {
        let outcome = compile(&program(count), Level::Full).runner().set("n", 5000).run().unwrap();
        let total = 1 + count * (count - 1) / 2;
        assert_eq!(outcome.output.trim_end(), format!("({total} {total} 12502500)"));
        assert!(outcome.counters.updates < few + 10 * count as u64, "{count}: {:?}", outcome.counters);
    }
}

#[test]
fn constructors_of_one_name_slow_only_the_comparisons_that_meet_both() {
    let folder = Folder::new();
    folder.write("one.l", "(data A (P x)) (one = (P 1))");
    folder.write("two.l", "(data B (P x y)) (two = (P 1 2))");
    let steps = |others: &str| {
        let source = format!(
            r#"(import "one.l") (import "two.l") (list {others} (length (nub (map Just (range 1 200)))))"#
        );
        let finished = folder.run(&["run", "-e", &source, "--stats=json"]);
        let stats: serde_json::Value = finished.stderr.lines().last().unwrap().parse().unwrap();
        (finished.stdout, stats["steps"].as_u64().unwrap())
    };
    let (alone, among) = (steps("(equal? one one) 0"), steps("(equal? one two) (compare one two)"));
    assert_eq!((&*alone.0, &*among.0), ("(#t 0 200)\n", "(#f LT 200)\n"));
    assert!(among.1 < alone.1 + 1000, "{among:?} against {alone:?}");
}
