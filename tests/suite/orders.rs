//! The results of sections 6.4, 6.5 and 6.8.4 of the thesis. `docs/papers.md` derives those that differ.

use insta::assert_snapshot;

use crate::support::stdout;

/// The thesis's functions, then consumers that put a list in each context that it uses.
const DEFINITIONS: &str = "
(length xs = (case xs of () => 0 (:: y ys) => (+ 1 (length ys))))
(sum xs = (case xs of () => 0 (:: y ys) => (+ y (sum ys))))
(all xs = (case xs of () => #t (:: y ys) => (if y (all ys) #f)))
(take1 xs n = (case xs of () => () (:: y ys) => (if (= n 0) () (:: y (take1 ys (- n 1))))))
(take2 xs n = (if (= n 0) () (case xs of () => () (:: y ys) => (:: y (take2 ys (- n 1))))))
(reverse xs zs = (case xs of () => zs (:: y ys) => (reverse ys (:: y zs))))
(append xs zs = (case xs of () => zs (:: y ys) => (:: y (append ys zs))))
(concat xss = (case xss of () => () (:: ys yss) => (append ys (concat yss))))
(from n = (:: n (from (+ n 1))))
(empty? xs = (case xs of () => #t (:: y ys) => #f))
(sum-back xs = (case xs of () => 0 (:: y ys) => (+ (sum-back ys) y)))
(sum-some xs = (case xs of () => 0 (:: y ys) => (if c (+ y (sum-some ys)) (sum-some ys))))
";

/// The lines for the function of a call, when each consumer in turn takes its result.
fn results(lattice: &str, call: &str, consumers: &[&str]) -> String {
    let name = call[1..].split(' ').next().unwrap();
    let result = |consumer: &&str| {
        let source = format!("{DEFINITIONS}({consumer} {})", call.replace(" L", " (list 1 2)"));
        let text = stdout(&["explain", "--order", "--lattice", lattice, "-e", &source]);
        assert!(text.starts_with(&format!("lattice {lattice}\n")), "{text}");
        let lines = text
            .lines()
            .filter_map(|line| Some(line.split_once(' ')?.1))
            .filter(|line| line.starts_with(&format!("{name} :")));
        lines.map(|line| format!("{line}\n")).collect::<String>()
    };
    consumers.iter().map(result).collect()
}

fn table(lattice: &str, rows: &[(&str, &[&str])]) -> String {
    let folds = [("(length L)", &["not"][..]), ("(sum L)", &["not"]), ("(all L)", &["not"])];
    folds.iter().chain(rows).map(|(call, consumers)| results(lattice, call, consumers)).collect()
}

#[test]
fn variable_paths_of_section_6_4() {
    assert_snapshot!(table(
        "variable-paths",
        &[
            ("(take1 L 1)", &["sum", "sum-back"]),
            ("(take2 L 1)", &["sum", "sum-back"]),
            ("(reverse L L)", &["empty?", "all", "sum", "sum-back"]),
            ("(append L L)", &["sum", "sum-back", "all", "sum-some"]),
            ("(concat (list L))", &["sum", "sum-back"]),
        ]
    ));
}

#[test]
fn strictness_sets_of_section_6_8_4() {
    assert_snapshot!(table(
        "strictness",
        &[
            ("(take1 L 1)", &["sum"]),
            ("(take2 L 1)", &["sum", "all"]),
            ("(reverse L L)", &["empty?", "all", "length", "sum"]),
            ("(append L L)", &["all", "length", "sum"]),
            ("(concat (list L))", &["all", "length", "sum"]),
        ]
    ));
}

#[test]
fn relations() {
    assert_snapshot!(table("relations", &[("(take1 L 1)", &["sum"]), ("(append L L)", &["sum-back"])]));
}

#[test]
fn occurrences_of_section_6_5() {
    let source = format!("{DEFINITIONS}(sum (take1 (from k) m))");
    let text = stdout(&["explain", "--order", "--lattice", "occurrence-paths", "-e", &source]);
    let expected =
        "n at 10:15: the first use, perhaps used later\n    n at 10:26: evaluated already, no later use";
    assert!(text.contains(expected), "{text}");
}

#[test]
fn a_shared_list_sees_the_demands_of_both_consumers() {
    let source = format!("{DEFINITIONS}(both xs = (+ (length xs) (hd xs))) (both (list 1 2))");
    let text = stdout(&["explain", "--order", "-e", &source]);
    assert!(text.contains("both : {⟨1,ε⟩}, [Cons:{⟨ε,1⟩, ⟨ε,1,2⟩, ⟨ε,2⟩, ⟨ε,2,1⟩}] → _"), "{text}");
}

#[test]
fn mutually_recursive_types_of_section_6_9() {
    let source = "(data C (D d) (E e)) (data Dt (N n)) (data Et (K c))
        (on-c c = (case c of (D d) => (case d of (N n) => 0) (E e) => (case e of (K c) => (on-c c))))
        (on-c (E (K (D (N 1)))))";
    let text = stdout(&["explain", "--order", "-e", source]);
    assert!(text.contains("on-c : {⟨1,ε⟩}, [D:{⟨ε,1⟩} E:{⟨ε,1⟩} N:{⟨ε⟩} K:{⟨ε,1⟩}] → _"), "{text}");
}

#[test]
fn past_the_budget_a_cheaper_lattice_answers() {
    let source = "(f a b c d e g h i j k = (unknown a b c d e g h i j k)) (f 1 2 3 4 5 6 7 8 9 10)";
    assert!(
        stdout(&["explain", "--order", "-e", source]).starts_with("lattice relations, as variable-paths")
    );
}

#[test]
fn a_variable_that_is_evaluated_already_gets_no_test() {
    // Section 6.5: `sum` takes each head before its tail, and `sum-back` after it. Neither is sure to take a head.
    let source = |consumer| {
        format!(
            "{DEFINITIONS}(chain k = (:: k (seq k (chain (length (list k c))))))
             ({consumer} (take1 (chain (length (range 1 m))) m))"
        )
    };
    let (forwards, backwards) = (source("sum"), source("sum-back"));
    let remark = "variable (column 23) needs no test: it is evaluated already";
    assert!(stdout(&["explain", "-e", &forwards]).contains(remark));
    assert!(!stdout(&["explain", "-e", &backwards]).contains(remark));
    let marked = stdout(&["disasm", "--bare", "-e", &forwards]);
    let tests = |code: &str| stdout(&["disasm", "--loaded", "-e", code]).matches("evaluate r").count();
    assert_eq!(tests(&marked) + 1, tests(&marked.replace("(Val ", "(Var ")));
}

#[test]
fn a_consumer_that_fails_or_loops_has_an_order_too() {
    let is_marked = |otherwise: &str| {
        let source = format!(
            "(data P (P a b))
             (spin v = (if (= v 0) (spin v) (spin 0)))
             (make k x = (if (= k 0) (P x (seq x (length (range 1 n)))) (make (- k 1) x)))
             (use k p = (if (> k 5) (use (- k 1) p) (case p of (P a b) => (if (= k 0) (+ a b) {otherwise}))))
             (use n (make n (length (range 1 n))))"
        );
        stdout(&["explain", "-e", &source]).contains("needs no test")
    };
    let others = ["0", "(error (number->string b))", "(spin b)", "(case (Just b) of (Just 0) => (spin 0))"];
    assert_eq!(others.map(is_marked), [true, false, false, false]);
}

#[test]
fn a_parameter_that_gets_only_values_gets_no_test() {
    let source = |argument| format!("(last k x = (if (= k 0) x (+ 1 (last (- k 1) {argument})))) (last n 0)");
    let returns =
        |source: &str| stdout(&["disasm", "--loaded", "-e", source]).contains("return the value of");
    assert!(!returns(&source("k")));
    assert!(returns(&source("(last 0 k)")));
}

#[test]
fn explain_names_each_saving() {
    let json = stdout(&["explain", "--json", "tests/cases/semantics/certain-field.l"]);
    let json: serde_json::Value = json.parse().unwrap();
    let own = json["savings"].as_array().unwrap().iter().filter(|it| it["line"] == 6);
    let saved: Vec<_> = own.map(|it| format!("{} {}", it["column"], it["saved"])).collect();
    assert_eq!(saved, [r#"52 "update""#, r#"73 "thunk""#, r#"98 "update""#]);
}

#[test]
fn an_empty_answer_says_why() {
    assert!(stdout(&["explain", "--order", "-e", "(take 2 (from 1))"]).contains("no function of its own"));
}
