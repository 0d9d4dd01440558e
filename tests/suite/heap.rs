//! `kvm heap`, and the peaks that the other commands show.

use insta::assert_snapshot;
use kvm::{ErrorKind, Level};
use serde_json::Value;

use crate::support::{Folder, compile, root, run, stdout};
use crate::tools::as_json;

const MEAN: &str = "programs/tutorial/mean.l";

/// What `heap` finds at each level.
fn at_all_levels(file: &str) -> impl Iterator<Item = Value> {
    Level::ALL
        .iter()
        .map(move |level| as_json(&["heap", "--json", file, "--set", "n=30000", "--opt", level.name()]))
}

/// The name, line and kind of the largest producer or holder.
fn largest<'v>(found: &'v Value, key: &str) -> (&'v str, u64, &'v str) {
    let first = &found[key][0];
    (first["name"].as_str().unwrap(), first["line"].as_u64().unwrap(), first["kind"].as_str().unwrap())
}

fn says(found: &Value, words: &str) -> bool {
    found["findings"].to_string().contains(words)
}

#[test]
fn a_shared_list_is_traced_to_its_variable() {
    for found in at_all_levels(MEAN) {
        assert_eq!(largest(&found, "holders"), ("xs", 1, "list"), "{found:#}");
        assert!(
            says(&found, "while `sum` runs, because `length` needs it afterwards"),
            "{}",
            found["findings"]
        );
    }
}

#[test]
fn lazy_fields_are_traced_to_where_their_chain_grows() {
    for found in at_all_levels("programs/leaks/lazy-fields.l") {
        assert_eq!(largest(&found, "producers"), ("add", 4, "thunk"), "{found:#}");
        assert!(says(&found, "thunks grows at 6:"), "{}", found["findings"]);
    }
}

#[test]
fn a_finding_names_the_programs_own_definitions() {
    let source = "(top xs = (foldl max (list 0) (map (lam x (list x)) xs)))\n(sorted xs = (sort (take 3 xs)))\n(count xs = (length xs))
        (both xs = (list (top xs) (count xs) (sorted xs)))\n(both (range 1 30000))";
    let found = as_json(&["heap", "--json", "-e", source]);
    assert!(says(&found, "while `top` runs"), "{}", found["findings"]);
    // All comparisons share one function, which belongs to whichever definition calls it.
    let profile = as_json(&["profile", "--json", "--opt", "full", "-e", source]);
    let sorted = profile["definitions"].as_array().unwrap().iter().find(|it| it["name"] == "sorted").unwrap();
    assert!(sorted["steps"].as_u64() < Some(1000), "{sorted}");
}

#[test]
fn a_top_level_stream_is_traced_to_its_definition() {
    for found in at_all_levels("programs/leaks/top-level-stream.l") {
        assert_eq!([largest(&found, "holders"), largest(&found, "producers")], [("squares", 2, "list"); 2]);
    }
}

#[test]
fn a_deep_stack_is_traced_to_the_call_that_waits() {
    for found in at_all_levels("programs/leaks/deep-stack.l") {
        assert_eq!(largest(&found, "holders"), ("total", 5, "stack"), "{found:#}");
    }
}

#[test]
fn a_closure_is_traced_to_what_it_has_captured() {
    for found in at_all_levels("programs/leaks/closure.l") {
        assert_eq!(largest(&found, "holders"), ("samples", 2, "list"), "{found:#}");
        assert!(says(&found, "the function at 3:8 has captured it"), "{}", found["findings"]);
    }
}

#[test]
fn the_parts_add_up() {
    for found in at_all_levels("programs/leaks/lazy-fields.l") {
        let bytes = |key: &str| found[key].as_array().unwrap().iter().map(|it| it["bytes"].as_u64().unwrap());
        assert_eq!(bytes("producers").sum::<u64>(), bytes("holders").sum::<u64>());
        assert_eq!(bytes("samples").max(), found["peak_bytes"].as_u64());
        assert!(bytes("producers").rev().is_sorted() && bytes("holders").rev().is_sorted());
    }
}

#[test]
fn text_and_page() {
    let folder = Folder::new();
    assert_snapshot!("heap", stdout(&["heap", MEAN, "--set", "n=100000"]));
    folder.write(
        "<b>.l",
        "(data T (A<i> x y)) (<u> n = (if (= n 0) 0 (A<i> n (<u> (- n 1))))) (t = (<u> 9000)) (list t t)",
    );
    assert_eq!(folder.run(&["heap", "<b>.l", "--html", "heap.html"]).code, 0);
    let page = std::fs::read_to_string(folder.path("heap.html")).unwrap();
    assert!(page.contains("<polygon") && page.contains("A&lt;i&gt;") && page.contains("&lt;u&gt;"));
    assert!(!["<b>", "<u>", "A<i>", "http:", "https:"].iter().any(|unwanted| page.contains(unwanted)));
}

#[test]
fn a_run_that_meets_the_heap_limit_is_explained_too() {
    let finished = run(&["heap", MEAN, "--set", "n=10000000", "--max-heap", "2M"]);
    assert_eq!(finished.code, 3);
    assert!(finished.stdout.contains("`xs` (1:7) holds"), "{finished:?}");
}

/// A run fits in 1.5 times the peak that it shows, and not in two thirds of it.
#[test]
fn a_counted_run_shows_its_true_peak() {
    let read = |name| std::fs::read_to_string(root().join(name)).unwrap();
    let sources = [
        read(MEAN),
        read("programs/leaks/deep-stack.l"),
        "(count k = (if (= k 0) 0 (+ 1 (count (- k 1))))) (count (* 3 n))".into(),
        "(list (length (reverse (range 1 n))) (sum (map string-length (map show (range 1 n)))))".into(),
        "(select (array (* 3 n) 1) n)".into(),
    ];
    for (source, level) in sources.iter().flat_map(|it| [(it, Level::Strict), (it, Level::Full)]) {
        let program = compile(source, level);
        for n in [100_000, 170_000, 400_000] {
            let peak = program.runner().set("n", n).run().unwrap().counters.max_live_bytes as usize;
            let within = |bytes| {
                program
                    .runner()
                    .set("n", n)
                    .max_heap(bytes)
                    .measure_residency(true)
                    .run()
                    .err()
                    .map(|it| it.kind())
            };
            assert_eq!(
                [within(peak * 3 / 2), within(peak * 2 / 3)],
                [None, Some(ErrorKind::HeapLimit)],
                "{peak} at {level}, {n}: {source}"
            );
        }
    }
}

#[test]
fn the_profile_has_the_residency_of_the_real_machine() {
    for level in Level::ALL {
        let profile = as_json(&["profile", "--json", "--opt", level.name(), "-e", "(last (range 1 20000))"]);
        assert!(profile["max_live_bytes"].as_u64().unwrap() < 10_000, "at {level}");
    }
}

#[test]
fn a_chain_is_followed_through_the_maps_that_its_thunks_hold() {
    let source = "(bump m k = (map-insert k (+ 1 (map-get 0 k m)) m))
        (map->list (foldl bump empty-map (map (lam i (modulo i 5)) (range 1 20000))))";
    let found = stdout(&["heap", "-e", source]);
    assert!(found.contains("thunks grows at 1:27, in `bump`"), "{found}");
}

#[test]
fn a_record_keeps_its_name_in_a_loop_that_has_only_its_fields() {
    let source = "(data P (P step big))
        (later k x = (if (< k 1) x (later (- k 1) x)))
        (go p (! z) ks = (case ks of () => (case p of (P _ b) => (list z b)) (:: k r) => (let ((! t) = (+ z (* k (.step p)))) in (seq r (go p t r)))))
        (make k = (let (xs = (range 1 k)) in (seq (length xs) (P 2 xs))))
        (grow k xs = (if (< k 1) xs (grow (- k 1) (:: k xs))))
        (map (lam f (last (last (f (later 1 (make 50000)) 0 (:: 1 (:: 2 (later 1 (drop 29999 (grow 30000 ()))))))))) (later 1 (list go)))";
    let found = stdout(&["heap", "-e", source]);
    assert!(found.contains("`p` (3:13) holds"), "{found}");
}

#[test]
fn a_run_that_keeps_nothing_is_said_to() {
    let source = "(step (tuple s c) x = (tuple (+ s x) (+ c 1))) (foldl step (tuple 0 0) (range 1 200000))";
    let found = stdout(&["heap", "-e", source]);
    assert!(found.contains("Nothing leaks"), "{found}");
}

#[test]
fn a_small_run_is_not_said_to_be_free_of_leaks_unless_it_is() {
    for level in Level::ALL {
        let heap = |arguments: &[&str]| run(&[&["heap", "--opt", level.name()], arguments].concat()).stdout;
        for size in ["n=100", "n=1000"] {
            let found = heap(&[MEAN, "--set", size]);
            assert!(found.contains("`xs` (1:7) holds") && !found.contains("Nothing leaks"), "{found}");
        }
        assert!(heap(&[MEAN, "--set", "n=100"]).contains("The heap is still growing"));
        assert!(heap(&["programs/tutorial/constant-space.l", "--set", "n=1000"]).contains("Nothing leaks"));
        assert!(heap(&["-e", "(+ 1 2)"]).contains("too short"));
        let failed = heap(&["-e", "(head (filter (> 0) (range 1 500)))"]);
        assert!(failed.contains("The run failed at step") && !failed.contains("Nothing leaks"), "{failed}");
        assert!(heap(&["-e", "(length (from 1))", "--max-steps", "9000"]).contains("The run was stopped"));
    }
}

#[test]
fn a_small_run_is_measured_at_nearly_every_step() {
    let found = as_json(&["heap", "--json", "--opt", "none", MEAN, "--set", "n=5"]);
    let samples = found["samples"].as_array().unwrap();
    assert!(
        samples.len() as u64 * 4 > samples.last().unwrap()["step"].as_u64().unwrap(),
        "{}",
        samples.len()
    );
}

#[test]
fn what_runs_now_is_not_said_to_need_a_value_afterwards() {
    let source = "(batch-of n = (map (lam i (show (range i (+ i 20)))) (range 1 n)))
        (let (batch = (batch-of 4000))
         in (append (foldl (lam ((list a b) s) (let ((! x) = (+ a (string-length s))) in (list x b))) '(0 0) batch)
                    (list (length batch))))";
    for level in Level::ALL {
        let found = as_json(&["heap", "--json", "--opt", level.name(), "-e", source]);
        assert!(says(&found, "because `length` needs it afterwards"), "{level}: {}", found["findings"]);
    }
}

/// The finding for a copy of a realistic program in which some text has been replaced.
fn with_planted_leak(name: &str, size: &str, changes: &[(&str, &str)]) -> String {
    let mut source = std::fs::read_to_string(root().join(format!("benches/real/{name}.l"))).unwrap();
    for (sound, leaky) in changes {
        assert_eq!(source.matches(sound).count(), 1, "{sound}");
        source = source.replace(sound, leaky);
    }
    as_json(&["heap", "--json", "-e", &source, "--set", size])["findings"].to_string()
}

#[test]
fn leaks_in_realistic_programs_are_traced_to_their_variable_and_reason() {
    const TALLY: &str =
        "(foldl tally (Totals 0 0 0 0) (map (lam i (formula 5 (mix (mix i 5) 9))) (range 1 n)))";
    const FORMULAS: &str = "(map (lam i (formula 5 (mix (mix i 5) 9))) (range 1 n))";
    const ROUND_TRIPS: &str = "(foldl round-trip '(0 0 0 0) (range 1 n))";
    let check = |name, size, changes: &[(&str, &str)], words: &[&str]| {
        let found = with_planted_leak(name, size, changes);
        assert!(words.iter().all(|it| found.contains(it)), "{name}: {words:?}\n{found}");
    };
    // A list that is walked twice.
    let twice = format!(
        "(let (formulas = {FORMULAS}) in (foldl tally (foldl tally (Totals 0 0 0 0) formulas) (reverse formulas)))"
    );
    check(
        "clausify",
        "n=150",
        &[(TALLY, &twice)],
        &["`formulas` (", "because `reverse` needs it afterwards"],
    );
    // Fields that nothing evaluates.
    let lazy = [(
        "(seq size2 (seq height2 (seq hash2 (seq same2 (list size2 height2 hash2 same2)))))",
        "(list size2 height2 hash2 same2)",
    )];
    check("json", "n=1500", &lazy, &["A chain of", "in `round-trip`"]);
    // A top-level table.
    let table = "(values = (map (lam i (value 4 i)) (from 1)))
        (text-at i = (string-length (render 60 (document (nth i values)))))
        (list (sum (map text-at (range 1 n))) (text-at 1))";
    check(
        "json",
        "n=400",
        &[(ROUND_TRIPS, table)],
        &["`values` (", "it is a top-level value that may be needed again"],
    );
    // A recursion that is not in tail position.
    let deep = "(hash-from k = (if (> k n) 0 (modulo (+ (mix k 5) (* 31 (hash-from (+ k 1)))) 1000003))) (hash-from 1)";
    check("json", "n=50000", &[(ROUND_TRIPS, deep)], &["`hash-from` (", "each call waits there"]);
    // A function that has captured more than it needs.
    let captured = "(checker text = (lam k (< k (string-length text))))
        (checkers = (map (lam i (checker (render 60 (document (value 4 i))))) (range 1 n)))
        (list (count (lam f (f 100)) checkers) (count (lam f (f 200)) checkers))";
    check("json", "n=600", &[(ROUND_TRIPS, captured)], &["`text` (", "has captured it for `string-length`"]);
    // A thunk that is kept for the end, and holds what it is to be computed from.
    let late = "(measured sheet = (let (values = (recalculate sheet)) in (seq (count problem? (map-values values)) (Just (length (map-values values))))))
        (reverse (foldl (lam (done k) (let ((! m) = (measured (scenario k))) in (:: m done))) () (range 1 20)))";
    check(
        "sheet",
        "n=60",
        &[("(map (compose outcome scenario) (range 1 5))", late)],
        &["`values` (", "because the thunk at", "has captured it"],
    );
}
