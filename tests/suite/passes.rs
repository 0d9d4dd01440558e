//! The passes of `full`: what each makes of a program, and the commands that show them and switch them off.
//!
//! A test of a pass is one file in `tests/passes`. It has a program with the input `n`, a line `; pass: NAME`, and at its end
//! what `kvm optimize --after NAME` prints, in lines that start with `;;`. A line `; only: NAME` keeps that to one definition.
//! `KVM_ACCEPT=1 cargo test --test suite passes` writes those lines.

use std::fs;
use std::path::Path;

use kvm::tools::{Pass, optimize};
use kvm::{Compiler, Level, Program};

use crate::support::{Folder, compile, files, run, stdout};

fn header<'t>(text: &'t str, key: &str) -> Option<&'t str> {
    text.lines().find_map(|line| line.strip_prefix("; ")?.strip_prefix(key)?.strip_prefix(": "))
}

fn output(program: &Program, path: &Path) -> String {
    let outcome = program.runner().set("n", 5).run();
    outcome.unwrap_or_else(|error| panic!("{} fails for n = 5: {error}", path.display())).output
}

/// It gives the pass that the file is about.
fn check_file(path: &Path) -> Pass {
    let text = fs::read_to_string(path).unwrap();
    let source: String = text.split_inclusive('\n').take_while(|line| !line.starts_with(";;")).collect();
    let (pass, only) = (Pass::named(header(&text, "pass").unwrap()).unwrap(), header(&text, "only"));
    let program = compile(&source, Level::None);
    let expected = output(&program, path);
    let after = optimize::text(&program, Some(pass), only).unwrap();

    let quoted: String =
        after.lines().map(|line| format!(";; {line}").trim_end().to_owned() + "\n").collect();
    if std::env::var_os("KVM_ACCEPT").is_some() {
        fs::write(path, format!("{}\n\n{quoted}", source.trim_end())).unwrap();
    } else {
        assert!(text[source.len()..] == quoted, "{} now becomes\n{after}", path.display());
    }
    let without = Compiler::new().level(Level::None).without(pass.name()).compile(&source).unwrap();
    let otherwise = optimize::text(&without, Some(pass), only).unwrap();
    assert_ne!(after, otherwise, "{} comes out the same without its pass", path.display());
    let whole = optimize::text(&program, Some(pass), None).unwrap();
    assert_eq!(output(&compile(&whole, Level::None), path), expected, "{}", path.display());
    pass
}

#[test]
fn each_pass_makes_what_its_files_say() {
    let tested: Vec<_> = files("tests/passes", "l").iter().map(|path| check_file(path)).collect();
    for pass in Pass::ALL {
        assert!(tested.contains(pass), "`{}` has no file in tests/passes", pass.name());
    }
}

#[test]
fn optimized_programs_read_back() {
    let mut compared = 0;
    for path in [files("programs", "l"), files("benches", "l")].concat() {
        let text = fs::read_to_string(&path).unwrap();
        if text.lines().any(|line| line.starts_with("(strict")) {
            continue;
        }
        // A library has no expression.
        let Ok(program) = Compiler::new().level(Level::None).open(&path) else { continue };
        let optimized = optimize::text(&program, None, None).unwrap();
        let is_too_long = |line: &&str| line.chars().count() > 100 && !line.contains('"');
        assert_eq!(optimized.lines().find(is_too_long), None, "{}", path.display());
        let start = |program: &Program| {
            let runner = program.runner().max_steps(3_000_000).trace_to(std::io::sink());
            program.inputs().iter().fold(runner, |runner, name| runner.set(*name, 3)).run()
        };
        let read_back = compile(&optimized, Level::Full);
        if let Ok(expected) = start(&program) {
            assert_eq!(start(&read_back).unwrap().output, expected.output, "{}", path.display());
            compared += 1;
        }
    }
    assert!(compared >= 30, "only {compared} programs end");
}

/// In each of these, what a pass makes has the shape that it looks for, so it might go on in every round.
#[test]
fn no_pass_feeds_on_its_own_work() {
    let monad = "(bind m k s = (case (m s) of (tuple x t) => (k x t))) (give x s = (tuple x s))
        (walk k = (if (< k 2) (give k) (do bind (a <- (walk (- k 1))) (b <- (walk (- k 2))) (give (+ a b)))))
        (list (walk n 0) (walk n))";
    let worklist = "(drain z xs = (case xs of () => z (:: x r) => (if (> x 1) (drain z (map (* 0) r)) (drain (+ z x) r))))
        (drain 0 (range 1 n))";
    let endless_arity = "(eat k = (if (= k 0) (lam x x) (eat (- k 1) k))) (eat n 1)";
    for source in [monad, worklist, endless_arity] {
        let timings = stdout(&["optimize", "--timings", "-e", source]);
        let row = timings.lines().find(|row| row.starts_with("simplify")).unwrap();
        let rounds: usize = row.split_whitespace().nth(1).unwrap().parse().unwrap();
        assert!(rounds < 8, "{rounds} rounds for {source}");
    }
}

const SUM: &str = "(square x = (* x x)) (sum (map square (range 1 n)))";

#[test]
fn optimize_lists_times_and_selects() {
    let first_words = |text: String| -> Vec<String> {
        text.lines().map(|line| line.split_whitespace().next().unwrap().into()).collect()
    };
    let names: Vec<_> = Pass::ALL.iter().map(|pass| pass.name()).collect();
    assert_eq!(first_words(stdout(&["optimize", "--list"])), names);
    let timed = first_words(stdout(&["optimize", "--timings", "--without", "fusion", "-e", SUM]));
    assert!(timed.contains(&"simplify".into()) && !timed.contains(&"fusion".into()), "{timed:?}");

    let only = |stage| stdout(&["optimize", "--only", "square", "--after", stage, "-e", SUM]);
    assert_eq!(only("strings"), "(square x = (* x x))\n");
    assert!(only("order").contains("inlined"));
    assert_eq!(run(&["optimize", "--only", "sqare", "-e", SUM]).code, 2);
    assert_eq!(run(&["optimize", "--without", "fusion", "-e", SUM]).stderr, "");
}

#[test]
fn every_command_that_compiles_can_leave_a_pass_out() {
    let allocated = |arguments: &[&str]| {
        let finished = run(&[&["run", "--stats=json", "--set", "n=10000"], arguments].concat());
        finished.stderr.parse::<serde_json::Value>().unwrap()["allocated_bytes"].as_u64().unwrap()
    };
    let unfused = allocated(&["-e", SUM, "--without", "fusion"]);
    assert!(allocated(&["-e", SUM]) < 1000 && unfused > 100_000);

    let folder = Folder::new();
    let (source, compiled) = (folder.write("sum.l", SUM), folder.path("sum.k"));
    stdout(&["compile", &source, "-o", &compiled, "--without", "fusion"]);
    assert_eq!(allocated(&[&compiled]), unfused);
    for command in ["disasm", "explain", "profile", "heap", "compare", "check"] {
        stdout(&[command, &source, "--set", "n=3", "--without", "fusion", "--without", "arity"]);
    }
    let misspelt = run(&["run", &source, "--without", "fussion"]);
    assert!(misspelt.code == 2 && misspelt.stderr.contains("fusion"), "{misspelt:?}");
    assert!(Compiler::new().without("fussion").compile(SUM).unwrap_err().message().contains("fusion"));
}

#[test]
fn compare_has_a_row_for_each_pass_left_out() {
    let text = stdout(&["compare", "--vary", "passes", "--json", "--set", "n=1000", "-e", SUM]);
    let rows: Vec<serde_json::Value> = serde_json::from_str(&text).unwrap();
    assert_eq!(rows.len(), 1 + Pass::ALL.len());
    assert_eq!(rows[0]["without"], serde_json::json!([]));
    let unfused = rows.iter().find(|row| row["without"] == serde_json::json!(["fusion"])).unwrap();
    assert!(unfused["steps"].as_u64() > rows[0]["steps"].as_u64());
}

#[test]
fn explain_keeps_to_one_name_and_calls_a_list_a_list() {
    let text = stdout(&["explain", "--only", "g", "-e", "(f a = (hd a)) (g b = (f b)) (g (list 1 2))"]);
    assert!(text.contains("a list") && !text.contains("λn"), "{text}");
    assert!(text.contains(": b (column") && !text.contains(": a (column"), "{text}");
}

#[test]
fn the_manual_lists_the_passes_in_their_order() {
    let page = fs::read_to_string(crate::support::root().join("docs/levels.md")).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("| Pass |")).skip(2);
    let listed: Vec<_> = table.map_while(|line| line.split('`').nth(1)).collect();
    assert_eq!(listed, Pass::ALL.iter().map(|pass| pass.name()).collect::<Vec<_>>());
}
