//! The heap that the REPL keeps, and its tools.

use insta::assert_snapshot;
use kvm::Level;

use crate::support::{Finished, finish, kvm, levels_and_engines};

const TRACED: &str = r#"(xs = (map (lam x (trace x (* x x))) (range 1 5)))"#;

fn session(options: &[&str], lines: &[&str]) -> Finished {
    finish(kvm(&["repl"]).args(options).write_stdin(lines.join("\n")))
}

/// What the lines print and trace, which must be the same at each level and under each engine.
fn everywhere(lines: &[&str]) -> (String, String) {
    let run = |(level, engine): (Level, kvm::Engine)| {
        session(&["--opt", level.name(), "--engine", engine.name()], lines)
    };
    let all: Vec<_> = levels_and_engines().map(run).collect();
    assert!(all.iter().all(|it| *it == all[0]), "{all:#?}");
    (all[0].stdout.replace('\n', "; "), all[0].stderr.replace('\n', "; "))
}

#[test]
fn a_value_is_evaluated_once() {
    let lines = [
        TRACED,
        ":sprint xs",
        "(head xs)",
        "(head xs)",
        "(ys = (map succ xs))",
        "(nth 2 ys)",
        ":sprint xs",
        "(sum xs)",
        ":sprint xs",
    ];
    let printed = "xs = _; 1; 1; 10; xs = (1 _ 9 . _); 55; xs = (1 4 9 16 25); ";
    assert_eq!(everywhere(&lines), (printed.into(), "1; 3; 2; 4; 5; ".into()));
}

#[test]
fn a_cycle_is_shown_as_one() {
    let lines = ["(xs = (:: 1 (:: 2 xs)))", "(nth 5 xs)", ":sprint xs"];
    assert_eq!(everywhere(&lines).0, "2; xs = (1 2 . xs); ");
}

#[test]
fn records_and_vectors_are_kept() {
    let lines = [
        "(data P (P x y))",
        "(v = (build-vector 3 (lam i (trace i (P 0 i)))))",
        "(.y (vector-ref v 1))",
        ":sprint v",
        "(with (vector-ref v 2) (x = 9))",
    ];
    assert_eq!(everywhere(&lines).0, "1; v = (vector _ (P 0 1) _); (P 9 2); ");
}

#[test]
fn a_value_is_made_anew_only_if_what_it_uses_changes() {
    let lines =
        ["(f x = x)", r#"(a = (trace "a" (f 1)))"#, "a", "(g = 0)", "(g = 1)", "(+ a g)", "(f x = 5)", "a"];
    assert_eq!(everywhere(&lines), ("1; 2; 5; ".into(), "a; a; ".into()));
    assert_eq!(everywhere(&[":set n=1", "(m = (+ n 1))", "m", ":set n = 5", "m"]).0, "2; 6; ");
}

#[test]
fn kept_values_suit_code_that_comes_later() {
    let lines = [
        "(shows = (map show))",
        r#"(name = (string->symbol (string-append "la" (show (length (shows (list 1)))))))"#,
        "(list (shows (list 1)) name)",
        "(data T (A x))",
        "(list (shows (list (A 1) (Just 2))) (= name 'la1))",
    ];
    assert!(everywhere(&lines).0.ends_with(r#"(("(A 1)" "(Just 2)") #t); "#));
}

#[test]
fn later_code_on_tuples_or_floats_leaves_values_kept() {
    let tuples = [
        r#"(fs = (trace "computed" (list (lam x (tuple x x)))))"#,
        "(length fs)",
        "(case ((hd fs) 1) of (tuple a b) => a)",
    ];
    let floats = [r#"(x = (trace "computed" (+ (string->number "1") 2)))"#, "x", "(* x 1.5)"];
    for lines in [tuples, floats] {
        assert_eq!(everywhere(&lines).1.matches("computed").count(), 1);
    }
}

#[test]
fn a_stopped_evaluation_goes_on_with_later_code() {
    let definitions =
        ["(depth k = (if (= k 0) 0 (+ 1 (depth (- k 1)))))", r#"(slow = (trace "started" (depth 3000)))"#];
    let attempts = (0..60).map(|attempt| format!("(+ slow (- {attempt} {attempt}))")).collect::<Vec<_>>();
    let lines: Vec<_> = definitions.into_iter().chain(attempts.iter().map(String::as_str)).collect();
    for (level, engine) in levels_and_engines() {
        let finished =
            session(&["--opt", level.name(), "--engine", engine.name(), "--max-steps", "5000"], &lines);
        assert!(
            finished.stdout.ends_with("3000\n") && finished.stderr.contains("step limit"),
            "{finished:?}"
        );
        assert_eq!(finished.stderr.matches("started\n").count(), 1, "{finished:?}");
    }
}

#[test]
fn the_tools() {
    let lines = [
        "(double x = (+ x x))",
        ":steps (double (* 2 3))",
        ":doc double",
        ":doc foldl",
        ":doc nothing",
        ":sprint double",
        ":profile (double (sum (range 1 9)))",
        ":heap (let (xs = (range 1 20000)) in (+ (sum xs) (length xs)))",
    ];
    let finished = session(&[], &lines);
    assert_snapshot!("repl_tools", format!("{}--- stderr\n{}", finished.stdout, finished.stderr));
}

#[test]
fn nothing_that_is_entered_is_dropped_in_silence() {
    let refused = session(&[], &["(ev n = (od n))", "(+ n 1)"]).stderr;
    assert!(refused.contains("this input was not taken") && refused.contains("`:set n=VALUE`"), "{refused}");
    let unfinished = session(&[], &["(+ 1", "2)", "(+ 1"]);
    assert!(unfinished.stdout == "3\n" && unfinished.stderr.contains("never closed"), "{unfinished:?}");
}

#[test]
fn a_constructor_is_described_by_its_type() {
    let described =
        session(&[], &["(data Term Hole (Rule head))", ":doc Rule", ":doc Hole", ":doc Just"]).stdout;
    assert_eq!(described, "(data Term Hole (Rule head))\n".repeat(2) + "(data Maybe Nothing (Just value))\n");
}

#[test]
fn a_new_declaration_takes_its_names_from_any_old_one() {
    let parts = ["((as all (tuple a b)) = (tuple 1 2))", "(a = 5)", "(all = 0)", "(list a b all)"];
    assert_eq!(everywhere(&parts), ("(5 2 0); ".into(), String::new()));
    let back = ["(a = 5)", "((tuple a b) = (tuple 1 2))", "((list b c) = '(3 4))", "(list a b c)"];
    assert_eq!(everywhere(&back), ("(1 3 4); ".into(), String::new()));
    let types = ["(data Old A B)", "(data New (B x) C)", "(list A (B 1) C)"];
    assert_eq!(everywhere(&types), ("(A (B 1) C); ".into(), String::new()));
}

#[test]
fn a_line_in_the_manner_of_another_language_gets_advice() {
    for (line, advice) in [
        ("1 + 2", "`(+ 1 2)`"),
        ("(succ 1) * 2", "`(* (succ 1) 2)`"),
        ("1 + 2 * 3", "in brackets of its own"),
        ("x = 5", "`(x = 5)`"),
        ("f x = x + 1", "and so does its body"),
        ("succ 5", "`(succ 5)`"),
        ("1 // one", "starts with `;`"),
        ("help", "`:help`"),
        ("exit", "`:quit`"),
    ] {
        let finished = session(&[], &[line]);
        assert!(finished.stderr.contains(advice), "{line}: {finished:?}");
    }
    assert_eq!(session(&[], &["(help = 1)", "help"]).stdout, "1\n");
}
