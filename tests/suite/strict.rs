//! The strict language H: section 7.8 of the thesis, the examples of the 1988 report, and the commands.

use insta::assert_snapshot;
use kvm::{ErrorKind, Globalization, Program};
use serde_json::{Value, json};

use crate::support::{Folder, printed, run, stdout};
use crate::tools::as_json;

const POWERS: &str = "(strict (f r n = (if (= n 0) r (f (* 2 r) (- n 1)))) in (f 1 1))";

/// Sets of names, each written with spaces between them.
fn sets(sets: &[&str]) -> Value {
    sets.iter().map(|set| set.split_whitespace().collect::<Value>()).collect()
}

fn sorted_groups(explanation: &Value) -> Value {
    let mut groups = explanation["groups"].as_array().unwrap().clone();
    groups.sort_by_key(Value::to_string);
    groups.into()
}

fn assert_thesis(name: &str, avoid_sets: &[(&str, &str)], groups: &[&str]) {
    let explanation = as_json(&["explain", "--json", &format!("programs/strict/{name}.l")]);
    for (function, set) in avoid_sets {
        assert_eq!(explanation["avoid_sets"][function], sets(&[set])[0], "θ({function})");
    }
    assert_eq!(sorted_groups(&explanation), sets(groups));
}

#[test]
fn a_captured_variable() {
    assert_thesis("captured", &[("add", "f i l n"), ("goal", ""), ("map", "i")], &["f", "i", "l", "n", "x"]);
}

#[test]
fn the_interpreter() {
    let (commands, expressions) = ("c1 c2 cd ed eu idu", "c1 c2 cd e2 ed eu idu sa sd su");
    let avoid_sets = [
        ("cmd", "c1 c2 cd ed eu idu sc sd"),
        ("dowhile", commands),
        ("upd", commands),
        ("seq", commands),
        ("exp", expressions),
        ("look", expressions),
        ("add", expressions),
        ("nop", commands),
        ("main", ""),
    ];
    assert_thesis("interpreter", &avoid_sets, &["c cm e idl", "e1", "sa sc sd sl sn su"]);
}

#[test]
fn composing_a_list_of_functions() {
    let avoid_sets = [("compose", "f"), ("twice", "f"), ("double", "f"), ("main", "")];
    assert_thesis("compose", &avoid_sets, &["c m x y", "f", "fs"]);
}

/// The groups, and the pairs as `defined>needed`.
fn by_grammar(source: &str) -> (Value, Vec<String>) {
    let explanation = as_json(&["explain", "--json", "--globalize", "grammar", "-e", source]);
    let pair = |it: &Value| format!("{}>{}", it["defined"].as_str().unwrap(), it["needed"].as_str().unwrap());
    let mut pairs: Vec<_> = explanation["interference"].as_array().unwrap().iter().map(pair).collect();
    pairs.sort();
    (sorted_groups(&explanation), pairs)
}

#[test]
fn e2_powers_of_two() {
    assert_eq!(by_grammar(POWERS), (sets(&["n", "r"]), vec!["n>r".into(), "r>n".into()]));
}

#[test]
fn e4_small_paths() {
    let interferes = |definitions: &str, goal: &str| {
        by_grammar(&format!("(strict {definitions} in {goal})")).1.contains(&"x>x".into())
    };
    assert!(interferes("(g x = (if c 0 (+ (+ x (g 2)) x)))", "(g 1)"));
    assert!(interferes("(g x y = (if c 0 (g 2 (* x 3))))", "(g 1 1)"));
    assert!(interferes("(g x y = x)", "(g 2 (g 3 5))"));
    assert!(!interferes("(f x = (* x 7)) (g y = y)", "(g (f 1))"));
    // ↓x ↑y keeps the two apart, and a copy does not.
    assert_eq!(
        by_grammar("(strict (f x = x) (g y = (+ (f 1) y)) in (g 2))"),
        (sets(&["x", "y"]), vec!["x>y".into()])
    );
    assert_eq!(by_grammar("(strict (f x = x) (g y = (+ (f y) y)) in (g 2))"), (sets(&["x y"]), vec![]));
}

#[test]
fn e5_the_first_order_interpreter() {
    let source = "(strict
        (cmd c sc = (if (= (hd c) 'skip) sc
                    (if (= (hd c) 'set) (:: sc (:: (hd (tl c)) (exp (tl (tl c)) sc)))
                    (if (= (hd c) 'seq) (cmd (tl (tl c)) (cmd (hd (tl c)) sc)) (error \"no command\")))))
        (exp e se = (if (= (hd e) 'const) (tl e)
                    (if (= (hd e) 'var) (:: (tl e) se)
                    (if (= (hd e) 'plus) (+ (exp (hd (tl e)) se) (exp (tl (tl e)) se)) (error \"no expression\")))))
        in (cmd source ()))";
    let (groups, pairs) = by_grammar(source);
    assert_eq!(groups, sets(&["sc se"]));
    assert_eq!(pairs, ["c>c", "c>sc", "e>c", "e>e", "e>sc", "e>se", "sc>c"]);
}

#[test]
fn e7_schmidts_interpreter() {
    let source = "(strict
        (Cmd c = (if (= (hd c) 'set) (Upd (hd (tl c)) (tl (tl c)))
                 (if (= (hd c) 'seq) (Compose (Cmd (tl (tl c))) (Cmd (hd (tl c))))
                 (if (= (hd c) 'if) (If (hd (tl c)) (hd (tl (tl c))) (tl (tl (tl c))))
                     (Compose (F (tl (tl c)) (hd (tl c))) (Cmd (hd (tl c))))))))
        (Exp e = (if (= (hd e) 'plus) (Add (hd (tl e)) (tl (tl e))) (Look (tl e))))
        (Upd idu eu su = (update su idu (Exp eu su)))
        (If ei ci1 ci2 si = (if (= (Exp ei si) 0) (Cmd ci1 si) (Cmd ci2 si)))
        (F ef cf sf = (if (/= (Exp ef sf) 0) (F ef cf (Cmd cf sf)) sf))
        (Compose f1 f2 x = (f1 (f2 x)))
        (Add ea1 ea2 sa = (+ (Exp ea1 sa) (Exp ea2 sa)))
        (Look id sl = (select sl id))
        in (Cmd '(seq (set 0 plus (get . 0) get . 1) set 1 get . 0) (array 2 3)))";
    let (groups, store) = (by_grammar(source).0, ["sa", "sf", "si", "sl", "su", "x"]);
    let holds_the_store =
        |group: &Value| store.iter().all(|name| group.as_array().unwrap().contains(&json!(name)));
    assert!(groups.as_array().unwrap().iter().any(holds_the_store), "{groups}");
    assert_eq!(stdout(&["run", "--globalize", "grammar", "-e", source]), "#(6 6)\n");
}

#[test]
fn a_global_parameter_takes_no_place() {
    let rows = as_json(&["compare", "--json", "-e", POWERS]);
    let figures = |row: &Value| {
        json!([row["globalize"], row["globalized_parameters"], row["bindings"], row["allocated_bytes"]])
    };
    let figures: Value = rows.as_array().unwrap().iter().map(figures).collect();
    assert_eq!(figures, json!([["plain", 0, 4, 32], ["liveness", 2, 0, 0], ["grammar", 2, 2, 32]]));
}

#[test]
fn the_commands() {
    assert_snapshot!("explain", stdout(&["explain", "-e", POWERS]));
    assert_snapshot!("disasm", stdout(&["disasm", "--bare", "-e", POWERS]));
    assert_snapshot!("loaded", stdout(&["disasm", "--loaded", "--globalize", "grammar", "-e", POWERS]));
    assert_snapshot!("trace", stdout(&["trace", "--limit", "24", "-e", POWERS]));
    for arguments in [&["profile"][..], &["explain", "--order"], &["compare", "--html", "unwritten.html"]] {
        assert_eq!(run(&[arguments, &["-e", POWERS]].concat()).code, 2, "{arguments:?}");
    }
}

#[test]
fn bytecode_keeps_its_method_and_can_change_it() {
    let folder = Folder::new();
    assert_eq!(folder.run(&["compile", "--globalize", "grammar", "-e", POWERS, "-o", "p.k"]).code, 0);
    for (options, method) in
        [(&[][..], "grammar"), (&["--opt", "none"], "plain"), (&["--globalize", "liveness"], "liveness")]
    {
        let finished = folder.run(&[&["run", "p.k", "--stats=json"], options].concat());
        let stats: Value = finished.stderr.parse().unwrap();
        assert_eq!((&*finished.stdout, &stats["globalize"]), ("2\n", &json!(method)));
    }
}

#[test]
fn recursion_is_bounded_only_by_the_heap() {
    let source = "(strict (build n = (if (= n 0) () (:: (list n) (build (- n 1)))))
        (total l = (if (nl? l) 0 (+ (total (tl l)) (hd (hd l))))) in (total (build 1000000)))";
    for &method in Globalization::ALL {
        let program = Program::compile(source).unwrap().globalized(method).unwrap();
        assert_eq!(printed(&program).unwrap(), "500000500000");
        assert_eq!(program.runner().max_heap(4 << 20).run().unwrap_err().kind(), ErrorKind::HeapLimit);
    }
}

#[test]
fn errors_are_located() {
    for (source, column, message) in [
        ("(strict (f = 1) in f)", 10, "parameters for `f`, found 0"),
        ("(strict (f x = 1) (f y = 2) in 0)", 20, "defined twice"),
        ("(strict (f x = 1) in f 1)", 24, "the one expression"),
        ("(f x = x) (strict in (f 1))", 11, "the whole file"),
        ("(strict (f x = (lam y y)) in 0)", 17, "an expression of H"),
        ("(strict (f x = 1) (f 2))", 1, "in expression"),
        ("(strict in 1) 2", 15, "the end of the file"),
        ("(strict (f x = 1) in (f (quotient 1 0)))", 25, "division by zero"),
        ("(strict in (hd (:: 1 (hd 2))))", 22, "a list to take apart"),
        ("(strict in (1 2))", 12, "a function to apply"),
        ("(strict in (+ 1))", 12, "cannot print a function"),
        ("(strict (double x = 1) in (duoble 2))", 28, "unbound name"),
        ("#kvm 1\n(strict plain) (Lrc (f (Lam x (Glo x))) Nil)", 31, "expected `Var`"),
        ("#kvm 1\n(strict plain) (Lrc (Bas + Nil))", 21, "takes 2 operands"),
        ("#kvm 1\n(strict plain) (Lrc (Lam x (Var x)))", 21, "cannot stand in an expression"),
        ("#kvm 1\n(Hd Nil)", 1, "declares `(strict METHOD)`"),
    ] {
        let error = Program::compile(source).and_then(|program| printed(&program)).unwrap_err();
        assert!(error.message().contains(message), "{source}: {error}");
        assert_eq!(error.location().unwrap().column, column, "{source}: {error}");
    }
}

#[test]
fn the_limit_on_parameters() {
    let compiles = |count: usize| {
        let parameters: String = (0..count).map(|index| format!(" x{index}")).collect();
        Program::compile(&format!("(strict (f{parameters} = x0) in 0)")).is_ok()
    };
    assert_eq!([compiles(1000), compiles(1001)], [true, false]);
}

#[test]
fn names_do_not_clash() {
    let source = "(strict (f _ _ g = (g X1 \"c\")) in (f 1 2 string-append))";
    assert_eq!(stdout(&["run", "-e", source, "--set", "X1=\"b\""]), "\"bc\"\n");
    let explanation = stdout(&["explain", "-e", source]);
    assert!(
        explanation.contains("(curried-string-append ") && !explanation.contains("X1 = {"),
        "{explanation}"
    );
    assert_eq!(stdout(&["run", "-e", "(strict in (string-append \"a\" \"b\" \"c\"))"]), "\"abc\"\n");
    assert!(run(&["run", "-e", "(strict in (length ()))"]).stderr.contains("H has no prelude"));
    assert!(
        run(&["run", "-e", "(import \"programs/strict/compose.l\") 1"])
            .stderr
            .contains("found a strict program")
    );
}

#[test]
fn a_method_that_has_no_effect_gets_a_warning() {
    let warns = |arguments: &[&str]| {
        run(&[arguments, &["--globalize", "grammar", "-e", POWERS]].concat()).stderr.contains("has no effect")
    };
    assert_eq!([&["run"][..], &["run", "--opt", "none"], &["compare"]].map(warns), [false, true, true]);
}

#[test]
fn csv_has_the_keys_of_json() {
    let csv = stdout(&["compare", "--csv", "-e", POWERS]);
    let starts: Vec<_> =
        csv.lines().map(|line| line.split(',').skip(1).take(2).collect::<Vec<_>>()).collect();
    assert_eq!(
        starts,
        [["level", "globalize"], ["none", "plain"], ["full", "liveness"], ["full", "grammar"]]
    );
}

#[test]
fn parameters_of_one_name_are_told_apart() {
    let explanation = as_json(&["explain", "--json", "-e", "(strict (f _ _ = 1) in (f 1 2))"]);
    assert_eq!(sorted_groups(&explanation), sets(&["f._", "f._.2"]));
}
