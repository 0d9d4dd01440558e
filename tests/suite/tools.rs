//! `explain`, `trace`, `profile`, the report and the REPL.

use fancy_regex::Regex;
use insta::assert_snapshot;
use serde_json::{Value, json};

use crate::support::{Folder, compile, finish, kvm, run, stdout};

const DOUBLE: &str = "((lam x (+ x x)) (* 2 3))";
const TWICE: &str = "(letrec (f x y = (+ x y))\n  (twice g z = (g (g z)))\n  in (twice (f 7) 9))";
const LENGTH: &str = "(count xs = (case xs of () => 0 (:: x r) => (+ 1 (count r))))\n(count (list 1 2 3))";

pub fn as_json(arguments: &[&str]) -> Value {
    serde_json::from_str(&stdout(arguments)).unwrap()
}

/// What `explain --json` says at `pointer` about each of some variables.
fn explained(source: &str, names: &[&str], pointer: &str) -> Value {
    let explanation = as_json(&["explain", "--json", "-e", source]);
    let binders = explanation["binders"].as_array().unwrap();
    let binder = |name: &&str| binders.iter().find(|binder| binder["name"] == *name).unwrap();
    names.iter().map(|name| binder(name).pointer(pointer).unwrap().clone()).collect()
}

#[test]
fn explain_gives_the_intervals_of_example_1() {
    let source =
        "(letrec (d w = (+ w w)) (g x y z v = (if (= z 0) (+ (d x) y) (+ y (+ z v)))) in (g 1 2 3 4))";
    assert_eq!(
        explained(source, &["w", "x", "y", "z", "v"], "/usage"),
        json!([["many", "many"], ["zero", "many"], ["one", "one"], ["one", "many"], ["zero", "one"]])
    );
}

#[test]
fn explain_gives_the_intervals_of_example_15() {
    let names = ["x", "y", "g", "z"];
    assert_eq!(
        explained(TWICE, &names, "/usage"),
        json!([["one", "many"], ["one", "one"], ["many", "many"], ["one", "one"]])
    );
    assert_eq!(
        explained(TWICE, &names, "/lambda/usage"),
        json!([["one", "many"], ["one", "many"], ["one", "one"], ["one", "one"]])
    );
}

#[test]
fn explain() {
    assert_snapshot!("explain_strict", stdout(&["explain", "--opt", "strict", "-e", TWICE]));
    assert_snapshot!("explain_full", stdout(&["explain", "-e", TWICE]));
    assert_snapshot!("explain_json", stdout(&["explain", "--json", "--opt", "strict", "-e", DOUBLE]));
}

#[test]
fn loaded_code() {
    assert_snapshot!("loaded_sharing", stdout(&["disasm", "--loaded", "--opt", "sharing", "-e", DOUBLE]));
    // A shorter list would leave no loop.
    let length = LENGTH.replace("(list 1 2 3)", "(list 1 2 3 4 5)");
    assert_snapshot!("loaded_full", stdout(&["disasm", "--loaded", "-e", &length]));
}

#[test]
fn operands_that_were_just_forced_are_evaluated_in_the_cold_path_and_in_order() {
    let source = "(data P (P x y)) (lower (P x y) = (seq y (seq x (if (< x y) x y)))) (list lower)";
    let listing = stdout(&["disasm", "--loaded", "-e", source]);
    let places = ["if small", "evaluate r3", "evaluate r2"].map(|step| listing.find(step).expect(step));
    assert!(places.is_sorted(), "{listing}");
}

#[test]
fn a_loop_at_the_start_of_a_function_relies_on_the_tests_at_its_entry() {
    let source =
        "(ack a b = (cond ((= a 0) (+ b 1)) ((= b 0) (ack (- a 1) 1)) (else (ack (- a 1) (ack a (- b 1))))))
                  (ack 2 n)";
    let listing = stdout(&["disasm", "--loaded", "-e", source]);
    let mut steps = listing.lines().map(str::trim);
    let call = steps.find(|it| it.contains(" = call ")).expect("the inner call stays a call");
    let result = call.split(' ').next().unwrap();
    assert!(steps.next().unwrap().starts_with(&format!("unless {result} is small")), "{listing}");
}

#[test]
fn trace() {
    assert_snapshot!("trace_none", stdout(&["trace", "--opt", "none", "-e", DOUBLE]));
    assert_snapshot!("trace_strict", stdout(&["trace", "-e", DOUBLE]));
    assert_snapshot!("trace_json", stdout(&["trace", "--json", "--limit", "3", "-e", DOUBLE]));
}

#[test]
fn a_trace_is_bounded() {
    let finished = run(&["trace", "--json", "-e", "(from 1)"]);
    assert_eq!((finished.code, finished.stdout.lines().count()), (0, 1000));
    assert!(finished.stderr.contains("--limit"), "{}", finished.stderr);
}

#[test]
fn a_trace_ends_with_the_transition_that_fails() {
    for (source, last) in [("(+ 1 #t)", "B2 +"), ("(strict (f x = (+ 1 x)) in (f #t))", "Bas +")] {
        let finished = run(&["trace", "-e", source]);
        assert_eq!(finished.code, 1);
        assert!(finished.stdout.lines().last().unwrap().contains(last), "{}", finished.stdout);
        assert_eq!(run(&["trace", "--json", "--max-steps", "3", "-e", source]).stdout.lines().count(), 3);
    }
}

#[test]
fn live_bytes_that_no_collection_has_measured_are_not_shown() {
    let peak = |source| {
        let stats = run(&["run", "--stats", "-e", source]).stderr;
        stats.lines().find_map(|line| line.strip_prefix("peak live")).unwrap().trim().to_string()
    };
    assert_eq!(peak("1"), "-");
    assert!(peak("(length (reverse (range 1 200000)))").ends_with("iB"));
}

#[test]
fn profile() {
    assert_snapshot!("profile", stdout(&["profile", "--opt", "none", "-e", LENGTH]));
    assert_snapshot!("profile_folded", stdout(&["profile", "--folded", "-e", LENGTH]));
    assert_snapshot!("profile_full", stdout(&["profile", "--opt", "full", "programs/sudoku.l"]));
}

#[test]
fn the_rows_of_a_profile_add_up_to_the_counters_of_a_run() {
    for (file, level) in ["programs/sudoku.l", "programs/lambda-calculus.l"]
        .into_iter()
        .flat_map(|it| [(it, "sharing"), (it, "full")])
    {
        let profile = as_json(&["profile", "--json", "--opt", level, file]);
        let stats: Value = run(&["run", "--stats=json", "--opt", level, file])
            .stderr
            .lines()
            .last()
            .unwrap()
            .parse()
            .unwrap();
        for key in ["steps", "allocated_bytes", "updates"] {
            let sum: u64 =
                profile["definitions"].as_array().unwrap().iter().map(|it| it[key].as_u64().unwrap()).sum();
            assert_eq!([&json!(sum), &profile[key]], [&stats[key]; 2], "{key} of {file} at {level}");
        }
        let folded = stdout(&["profile", "--folded", "--opt", level, file]);
        let steps: u64 =
            folded.lines().map(|line| line.rsplit(' ').next().unwrap().parse::<u64>().unwrap()).sum();
        assert_eq!(steps, stats["steps"]);
    }
}

#[test]
fn a_definition_is_charged_with_the_thunks_that_it_makes() {
    let source = "(made = (map (lam x (isqrt x)) (range 1 500)))\n(once xs = (sum xs))\n(list (once (take 450 made)) (length made))";
    // The 50 tails that `take` leaves alone are first read by `length`. The optimizer saves some of the other updates.
    for (level, least_unread) in [("none", 400), ("full", 50)] {
        let profile = as_json(&["profile", "--json", "--opt", level, "-e", source]);
        let first = &profile["definitions"][0];
        assert_eq!((&first["name"], &first["line"]), (&json!("made"), &json!(1)));
        let [updates, never_read] = ["updates", "never_read"].map(|key| first[key].as_u64().unwrap());
        assert!(never_read >= least_unread && updates >= never_read + 400, "{first} at {level}");
    }
}

#[test]
fn a_wasted_update_has_its_place_and_its_reason() {
    let source = "(data Box (Box content))
(slow k = (if (= k 0) 1 (+ (slow (- k 1)) (slow (- k 1)))))
(peek k box = (if (= k 0) (.content box) k))
(visit k box = (if (> k 50) 0 (+ (peek k box) (visit (+ k 1) box))))
(sum (map (lam i (visit 0 (Box (slow i)))) (range 1 n)))";
    for engine in ["interpreter", "native"] {
        let profile = as_json(&[
            "profile", "--json", "--opt", "full", "--engine", engine, "-e", source, "--set", "n=9",
        ]);
        let thunk = &profile["thunks"][0];
        let figures = ["line", "column", "updates", "never_read"].map(|key| thunk[key].as_u64());
        assert_eq!(figures, [5, 32, 9, 9].map(Some), "{profile:#}");
        assert!(thunk["reason"].as_str().unwrap().contains("which has two uses"), "{thunk}");
    }
}

#[test]
fn a_trace_fits_the_terminal() {
    let finished = finish(kvm(&["trace", "-e", "(sort (map square (range 1 3)))"]).env("COLUMNS", "80"));
    assert_eq!(finished.stdout.lines().map(|line| line.chars().count()).max(), Some(80));
}

#[test]
fn explain_names_what_repeats_a_use_and_warns_of_typos() {
    let source = "(scale k xs = (map (lam x (* k x)) xs))\n(scale 2 (lenght n))";
    let finished = run(&["explain", "--opt", "strict", "-e", source]);
    assert!(
        finished.stderr.contains("did you mean `length`") && !finished.stderr.contains("`n`"),
        "{finished:?}"
    );
    assert!(!finished.stdout.contains("[Many, Zero]"), "{finished:?}");
    let reasons =
        explained("(scale k xs = (map (lam x (* k x)) xs))\n(scale 2 (range 1 3))", &["k"], "/reason");
    assert!(reasons.to_string().contains("inside the lambda of `x` (1:25)"), "{reasons}");
}

#[test]
fn an_update_is_unread_if_nothing_enters_the_cell_again() {
    let costs = |source| {
        let profile = as_json(&["profile", "--json", "--opt", "none", "-e", source]);
        let x = profile["binders"].as_array().unwrap().iter().find(|it| it["name"] == "x").unwrap().clone();
        [x["updates"].clone(), x["unread_updates"].clone()]
    };
    assert_eq!(costs("((lam x (+ x 1)) (* 2 3))"), [1, 1]);
    assert_eq!(costs("((lam x (+ x (+ x x))) (* 2 3))"), [3, 1]);
}

#[test]
fn compare_prints_tables() {
    let files = ["programs/thesis/fact.l", "programs/thesis/take-fibs.l"];
    assert_snapshot!("compare_markdown", stdout(&["compare", "--markdown", files[0], files[1]]));
    let csv = stdout(&["compare", "--csv", files[0], files[1]]);
    let without_sizes_and_times = |line: &str| line.split(',').take(5).collect::<Vec<_>>().join(",") + "\n";
    assert_snapshot!("compare_csv", csv.lines().map(without_sizes_and_times).collect::<String>());
}

#[test]
fn the_report_stands_alone_and_escapes_the_program() {
    let folder = Folder::new();
    folder.write("<b>.l", "; </script><img src=x>\n(list \"</script><i>\" '<u> tag)");
    let settings = ["--set", "tag=1", "--set", "tag='<u>", "--set", "unused=2"];
    assert_eq!(folder.run(&[&["compare", "<b>.l", "--html", "report.html"][..], &settings].concat()).code, 0);
    let page = std::fs::read_to_string(folder.path("report.html")).unwrap();
    assert!(page.contains("With <code>tag=&lt;u&gt;</code></p>"));
    for unwanted in ["<b>.l", "<img", "<u>", "</script><i>", "http:", "https:"] {
        assert!(!page.contains(unwanted), "{unwanted}");
    }
    let headings = Regex::new("<h[12]>([^<]*)").unwrap();
    let headings: Vec<_> = headings.captures_iter(&page).map(|found| found.unwrap()[1].to_string()).collect();
    assert_snapshot!("report_headings", headings.join("\n"));
}

#[test]
fn repl() {
    let lines = [
        "(square x =",
        "  (* x x))",
        "(square 12)",
        "(square x = 0)",
        "(square 12)",
        "(nothing 1)",
        "(broken x = (+ x",
        "  missing))",
        ":opt sharing",
        ":explain (square 3)",
        ":load programs/lib/parsers.l",
        ":nonsense",
        "(quotient 1 0)",
        "'still-here",
    ];
    let finished = finish(kvm(&["repl"]).write_stdin(lines.join("\n")));
    assert_snapshot!("repl", format!("{}--- stderr\n{}", finished.stdout, finished.stderr));
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(stdout(&["completions", shell]).contains("max-heap"), "{shell}");
    }
}

#[test]
fn explain_names_the_read_that_makes_an_update_copy() {
    let source = "(f a = (+ (select (update (update a 0 1) 1 2) 0)\n  (select a 0)))\n(f (array 2 0))";
    let explanation = as_json(&["explain", "--json", "-e", source]);
    let reasons: Vec<_> = explanation["updates"].as_array().unwrap().iter().map(|it| &it["reason"]).collect();
    assert_eq!(reasons, ["is in place", "copies: the old array may be read later, at 2:11"]);
}

#[test]
fn every_command_warns_of_a_setting_that_names_no_input() {
    let folder = crate::support::Folder::new();
    let [source, binary, text] = [folder.write("p.l", "(+ n 1)"), folder.path("p.k"), folder.path("p.txt")];
    stdout(&["compile", &source, "-o", &binary]);
    stdout(&["compile", &source, "-o", &text, "--text"]);
    let assert_warns = |arguments: &[&str], input: &str| {
        let finished = finish(kvm(arguments).args(["--set", "n=1", "--set", "sum=2"]).write_stdin(input));
        let warnings: Vec<_> = finished.stderr.lines().filter(|line| line.starts_with("warning")).collect();
        assert!(
            matches!(warnings[..], [only] if only.contains("`--set sum`")),
            "{arguments:?}: {finished:?}"
        );
        finished.stderr
    };
    for file in [&source, &binary, &text] {
        for command in ["run", "compare", "disasm", "explain", "trace", "profile", "heap", "steps"] {
            assert_warns(&[command, file], "");
        }
        assert_warns(&["compile", file, "-o", "-"], "");
    }
    for input in ["n", "(m = n)\n:quit"] {
        assert_warns(&["repl"], input);
    }
    assert!(assert_warns(&["repl"], "(sum = 3)\n(n n)").starts_with("warning"));
}

#[test]
fn the_expression_is_not_taken_for_a_part_of_the_last_definition() {
    for main in ["(for (x <- (range 1 9)) in (* x x))", "(do (flip concat-map) (x <- (range 1 9)) (list x))"]
    {
        for &level in kvm::Level::ALL {
            let profile = compile(&format!("(unused x = x)\n{main}"), level).runner().profile().unwrap();
            let charged: Vec<_> = profile.definitions.iter().map(|(it, _)| it.name.as_str()).collect();
            assert_eq!(charged, ["(main)"], "{main} at {level}");
        }
    }
}

#[test]
fn a_pattern_definition_goes_by_its_pattern() {
    let source = "((tuple low high) = (tuple (sum (range 1 1000)) 2)) (+ low 1)";
    for &level in kvm::Level::ALL {
        let program = crate::support::compile(source, level);
        let names: Vec<_> = program.definitions().into_iter().map(|it| it.name).collect();
        assert_eq!(names, ["low", "high"]);
        assert_eq!(program.runner().profile().unwrap().definitions[0].0.name, "(tuple low high)", "{level}");
    }
}
