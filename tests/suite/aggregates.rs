//! Aggregates in H: the examples of Yung's thesis, and the commands.

use insta::assert_snapshot;
use kvm::tools::Inside;
use kvm::{Compiler, Counters, Globalization, Level, Program, Updates};
use kvm_bytecode::h::LastUses;
use serde_json::{Value, json};

use crate::support::{Folder, printed, root, run, stdout};
use crate::tools::as_json;

const BUBBLE_SORT: &str = "programs/strict/bubble-sort.l";
const TOPOLOGICAL_SORT: &str = "programs/strict/topological-sort.l";

/// The program with each choice for each technique.
pub fn combinations(source: &str) -> Vec<Program> {
    let mut programs = Vec::new();
    for (&method, &updates) in
        Globalization::ALL.iter().flat_map(|it| std::iter::repeat(it).zip(Updates::ALL))
    {
        let compiler = Compiler::new().globalize(method).updates(updates);
        programs
            .extend([false, true].map(|is_on| compiler.clone().differencing(is_on).compile(source).unwrap()));
    }
    programs
}

fn agreed(source: &str) -> String {
    let outputs: Vec<_> = combinations(source).iter().map(|it| printed(it).unwrap()).collect();
    assert!(outputs.iter().all(|it| *it == outputs[0]), "{outputs:?}\n{source}");
    outputs[0].clone()
}

/// The copies, and the updates in place, under each rule.
fn updates(source: &str) -> Vec<[u64; 2]> {
    let program = Program::compile(source).unwrap();
    let counted = |&rule| program.with_updates(rule).unwrap().runner().run().unwrap().counters;
    let sums =
        |it: Counters| [it.array_copies + it.set_copies, it.array_updates_in_place + it.set_updates_in_place];
    Updates::ALL.iter().map(counted).map(sums).collect()
}

fn explained(source: &str) -> Value {
    as_json(&["explain", "--json", "-e", source])
}

fn read(file: &str) -> String {
    std::fs::read_to_string(root().join(file)).unwrap()
}

#[test]
fn a_stamps() {
    // The constants stand at the thesis's stamps 1, 1(1).1, 1(2).1, 1(2).2 and 2.
    let program = Compiler::new().level(Level::None).compile("(strict in (+ (if 0 1 (+ 2 3)) 4))").unwrap();
    let program = program.module().strict().unwrap();
    let uses = LastUses::of(&program);
    let mut constants: Vec<_> =
        program.expressions().filter(|it| it.1.parts().is_empty()).map(|it| it.0).collect();
    constants.sort_by_key(|&it| program.module[it].position);
    let stamps: Vec<_> = constants.into_iter().map(|it| uses.stamp(it)).collect();
    let [test, then, first, second, after] = stamps[..] else { panic!("{stamps:?}") };
    assert!(test < after && test < then && second > first && after > first);
    assert_eq!(then.partial_cmp(&first), None);
}

#[test]
fn b_small_cases() {
    let two =
        "(strict (f x = (let (y = (update x 0 1)) (z = (update x 1 1)) in (list y z))) in (f (array 2 0)))";
    assert_eq!(updates(two), [[2, 0], [1, 1], [1, 1]]);
    let calls = "(strict (f a = (update a 0 1)) (g a = (update a 0 2)) in (let (x = (array 1 0)) in (list (f x) (g x))))";
    assert_eq!(updates(calls), [[2, 0], [1, 1], [1, 1]]);
    // Only the machine can tell that the one effect of two parameters allows the update.
    let shared = "(strict (f a b = (update a 0 (select b 0))) in (let (x = (array 1 0)) (y = x) in (f x y)))";
    assert_eq!(updates(shared), [[1, 0], [1, 0], [0, 1]]);
}

#[test]
fn a_last_use_on_one_branch_only_frees_nothing() {
    let source =
        "(strict (f x c = (let (y = x) in (if c (let (z = (update x 0 9)) in (select y 0)) (select y 1))))
        in (f (array 2 0) #t))";
    assert_eq!((&*agreed(source), updates(source)), ("0", vec![[1, 0]; 3]));
}

/// The lines of the last uses of each variable that has one of these names.
fn last_uses(source: &str, names: &str) -> Value {
    let explanation = explained(source);
    let find =
        |name| explanation["last_uses"].as_array().unwrap().iter().find(|it| it["name"] == name).unwrap();
    let lines =
        |it: &Value| it["uses"].as_array().unwrap().iter().map(|it| it["line"].clone()).collect::<Value>();
    names.split(' ').map(find).map(lines).collect()
}

#[test]
fn c_initialising_an_array() {
    let source = "(strict (init x i = (if (< i 1)
                                          x
                                          (let (y = (update x i 0))
                                           in (init y (- i 1)))))
                  in (let (a = (array 101 7)) in (select (init a 100) 1)))";
    assert_eq!(last_uses(source, "a x y"), json!([[5], [2, 3], [4]]));
    assert_eq!(updates(source), [[100, 0], [0, 100], [0, 100]]);
}

#[test]
fn d_bubble_sort() {
    let source = read(BUBBLE_SORT);
    assert_eq!(agreed(&source), "#(1 2 3 4 5 6 7 8 9)");
    assert_eq!(updates(&source), [[70, 0], [35, 35], [2, 68]]);
    assert_eq!(last_uses(&source, "a2 a3 b1 b3 b4"), json!([[4, 4], [7, 9, 10], [15], [], [16]]));
    let found = &explained(&source)["updates"];
    assert_eq!(
        [&found[0]["reason"], &found[1]["in_place"]],
        [&json!("`b1` is used later, at 15:17"), &json!(true)]
    );
}

fn is_all_kept(source: &str) -> bool {
    let explanation = explained(source);
    let in_loops = explanation["expressions"].as_array().unwrap().iter().filter(|it| it["line"] != 1);
    // The differenced text is a program in its own right.
    let differenced =
        explanation["differenced"].as_str().map(|it| printed(&Program::compile(it).unwrap()).unwrap());
    differenced == Some(agreed(source)) && in_loops.into_iter().all(|it| it["kept"] == true)
}

#[test]
fn e_the_pairs_of_chapter_4() {
    let filter = "(strict (f S = (f2 S S (set-of x S (> x 0))))
        (f2 S T E = (if (set-empty? S) E (let (y = (set-min S)) in
          (if (> y 20) (let (R = (set-delete y T)) in (f2 (set-delete y S) R (set-of x R (> x 0))))
                       (f2 (set-delete y S) T (set-of x T (> x 0)))))))
        in (f (list->set '(-3 0 5 20 21 40))))";
    let union = |keep: &str| {
        let [first, smaller, same] =
            ["S", "Q", "S"].map(|set| keep.replace('U', &format!("(set-union {set} T)")));
        format!(
            "(strict (g S T = (g2 S S T {first}))
               (g2 R S T E = (if (set-empty? R) E (let (y = (set-min R)) in
                 (if (> y 20) (let (Q = (set-delete y S)) in (g2 (set-delete y R) Q T {smaller})) (g2 (set-delete y R) S T {same})))))
               in (g (list->set '(-3 5 21 40)) (list->set '(-1 21 50))))"
        )
    };
    for (source, result) in [
        (filter, "#{5 20}"),
        (&union("U"), "#{-3 -1 5 21 50}"),
        (&union("(set-of x U (> x 0))"), "#{5 21 50}"),
    ] {
        assert!(agreed(source) == result && is_all_kept(source), "{source}");
    }
    let patched = explained(&union("(set-of x U (> x 0))"))["differenced"].as_str().unwrap().to_string();
    assert!(patched.contains("(if (set-member? y T) E (set-delete y E))"), "{patched}");

    // Figure 4.12 filters a function's result, and no parameter. Its two forms are written out here.
    let pairs = |rest: &str| {
        agreed(&format!(
            "(strict (p L = (if (nl? L) (list () ()) (let (y = (hd L)) (A = (p (tl L))) (M = (hd A)) in {rest}))) in (p '(5 -3 25 0 20)))"
        ))
    };
    let before =
        pairs("(if (> y 20) (list M (list-of x M (> x 0))) (list (:: y M) (list-of x (:: y M) (> x 0))))");
    let after = pairs("(if (> y 20) A (list (:: y M) (if (> y 0) (:: y (hd (tl A))) (hd (tl A)))))");
    assert_eq!([before, after], ["((5 -3 0 20) (5 20))"; 2]);
}

#[test]
fn f_topological_sort() {
    let source = read(TOPOLOGICAL_SORT);
    let tiny =
        source.replace("(list (+ a 3) (* 2 a) (+ (* 3 a) 2))", "(upto (+ a 1) 3)").replace("1 n)", "1 3)");
    assert_eq!(agreed(&tiny), "(1 2 3)");
    let counters =
        |nodes: i64| Program::compile(&source).unwrap().runner().set("n", nodes).run().unwrap().counters;
    let (small, large) = (counters(1000), counters(10_000));
    assert!(large.steps < 11 * small.steps && large.set_copies == 0, "{small:?} {large:?}");
}

#[test]
fn g_a_function_value_gives_away_its_last_arguments() {
    let source = "(strict (put a i = (update a i i)) (fold f a i = (if (< i 0) a (fold f (f a i) (- i 1)))) in (fold put (array 3 0) 2))";
    assert_eq!(updates(source), [[3, 0], [3, 0], [0, 3]]);
}

#[test]
fn differencing_makes_loops_linear_wherever_the_expression_stands() {
    let helpers = "(upto a b = (if (> a b) () (:: a (upto (+ a 1) b)))) (odd x = (= (modulo x 2) 1))
        (odds s = (set-of x s (odd x))) (without x s = (set-delete x s)) (near x = (list->set (list (+ x 1) (+ x 5))))
        (free x s = (set-empty? (set-intersection s (near x))))";
    for step in [
        "(go (- k 1) (without k s) t l (+ sum (set-size (odds s))))",
        "(go (- k 1) s (set-insert k t) l (+ sum (set-size (odds t))))",
        "(+ (set-size (odds (set-difference s t))) (go (- k 1) s (set-insert k t) l sum))",
        "(go (- k 1) (if (odd k) (without k s) s) (set-insert k t) l (+ sum (set-size (set-of x t (set-member? x s)))))",
        "(go (- k 1) (without k s) t l (if (odd k) (+ sum (set-size (odds s))) sum))",
        "(go (- k 1) (without k s) t l (+ sum (set-size (set-of x s (and (odd x) (free x s))))))",
        "(go (- k 1) s (set-insert k t) l (+ sum (set-size (set-of x (set-difference s t) (set-empty? (set-difference (near x) t))))))",
        "(go (- k 1) (without k s) t l (+ sum (set-size (set-of x s (= empty-set (set-intersection (near x) s))))))",
        "(go (- k 1) (without k s) t l (+ sum (set-size (set-of x s (set-empty? (set-of y (near x) (set-member? y s)))))))",
        "(go (- k 1) s (set-insert k t) l (+ sum (set-size (odds (set-difference (list->set (upto 1 n)) t)))))",
        "(go (- k 1) s t (:: k l) (if (nl? (list-of x l (odd x))) sum (+ sum 1)))",
        "(go (- k 1) (without k s) (set-insert k t) l (+ (set-size (odds s)) (+ sum (set-size (odds t)))))",
    ] {
        let source = format!(
            "(strict {helpers} (go k s t l sum = (if (= k 0) sum {step})) in (go n (list->set (upto 1 n)) empty-set () 0))"
        );
        let program = Program::compile(&source).unwrap();
        let run = |program: &Program, size: i64| program.runner().set("n", size).run().unwrap();
        assert_eq!(
            run(&program, 100).output,
            run(&program.with_differencing(false).unwrap(), 100).output,
            "{step}"
        );
        assert!(run(&program, 1000).counters.steps < 11 * run(&program, 100).counters.steps, "{step}");
    }
}

#[test]
fn differencing_tests_no_element_that_the_program_does_not() {
    let former = "(set-size (set-of x s (> (quotient 12 x) 3)))";
    // The last round would meet 0, but ends first.
    let grows = format!(
        "(strict\n(go k s sum = (if (< k 0) sum (go (- k 1) (set-insert k s) (+ sum {former})))) in (go 4 empty-set 0))"
    );
    // The first round deletes 0 before it looks.
    let shrinks = format!(
        "(strict\n(go old sum = (if (set-empty? old) sum (let (s = (set-delete (set-min old) old)) in (go s (+ sum {former})))))
         in (go (list->set '(0 1 2 6)) 0))"
    );
    assert!(is_all_kept(&grows) && is_all_kept(&shrinks));
    assert_eq!([agreed(&grows), agreed(&shrinks)], ["6", "3"]);
}

#[test]
fn explain_says_why_an_expression_is_left_alone() {
    for (call, reason) in [
        ("(go (- k 1) s (set-size (set-of x s (> x k))))", "`k` changes"),
        ("(go (- k 1) (list->set (list k)) (set-size (set-of x s (> x 0))))", "changes `s` by more than"),
        ("(+ (go (- k 1) s 0) (set-size (set-of x s (> x 0))))", "no call of the loop follows it"),
    ] {
        let found =
            explained(&format!("(strict (go k s sum = (if (= k 0) sum {call})) in (go 3 empty-set 0))"));
        assert!(found["expressions"][0]["reason"].as_str().unwrap().contains(reason), "{found:#}");
    }
}

#[test]
fn many_expressions_in_one_loop_give_a_program_of_bounded_size() {
    let sizes: String =
        (0..200).map(|it| format!("(+ (if (> k {it}) (set-size (set-of x s (> x {it}))) 0) ")).collect();
    let source = format!(
        "(strict (go k s = (if (= k 0) 0 {sizes} (go (- k 1) (set-insert k s)){})) in (go 5 empty-set))",
        ")".repeat(200)
    );
    let [plain, differenced] =
        [false, true].map(|it| Compiler::new().differencing(it).compile(&source).unwrap());
    assert_eq!(printed(&plain).unwrap(), printed(&differenced).unwrap());
    assert!(differenced.to_binary().len() < 30 * plain.to_binary().len());
}

#[test]
fn types_are_inferred_but_not_required() {
    let found =
        explained("(strict (add f x s = (set-insert (f x) s)) (id x = x) in (add (+ 1) 2 empty-set))");
    assert_eq!(found["types"]["add"], "(-> (-> number number) number (set number) (set number))");
    assert_eq!([&found["types"]["id"], &found["result_type"]], ["(-> a a)", "(set number)"]);
    for (source, reason, output) in [
        ("(strict in (list 1 \"a\"))", "expected (list number), found (list string)", "(1 \"a\")"),
        ("(strict (f x = (:: x x)) in (f ()))", "a type would have to contain itself", "(())"),
    ] {
        assert_eq!((&explained(source)["type_error"]["reason"], &*agreed(source)), (&json!(reason), output));
    }
}

#[test]
fn errors_are_located() {
    for (goal, column, message) in [
        ("(set-min empty-set)", 12, "a set with a member"),
        ("(set-insert () empty-set)", 12, "as the first operand of `set-insert`, found a list"),
        ("(set-delete 1 (array 1 0))", 12, "a set as the second operand of `set-delete`, found an array"),
        ("(list->set '(1 (2)))", 12, "as a member of a set"),
        ("(+ 1 (set-insert 1 empty-set))", 12, "found a set of size 1"),
        ("(set-of x empty-set)", 12, "(set-of variable source condition)"),
        ("(let (f x = 1) in 2)", 20, "expected `=`"),
        ("(let (x = 1) x)", 12, "in expression"),
    ] {
        let error = Program::compile(&format!("(strict in {goal})")).and_then(|it| printed(&it)).unwrap_err();
        assert!(error.message().contains(message) && error.location().unwrap().column == column, "{error}");
    }
    assert!(run(&["run", "-e", "(strict in empty-map)"]).stderr.contains("found a map of size 0"));
}

#[test]
fn the_dynamic_rule_checks_the_marks_of_the_static_one() {
    let code = "#kvm 2\n(strict plain dynamic) (Lrc (Let (Agg 'empty-set) s (Cons (Agg! 'set-insert (Cst 1) (Var s)) (Var s))))";
    assert!(printed(&Program::compile(code).unwrap()).unwrap_err().message().contains("may still be needed"));
}

#[test]
fn a_tail_call_saves_stack_but_no_step() {
    let source = "(strict (f n = (if (= n 0) 0 (f (- n 1)))) in (f 20))";
    let stats: Value = run(&["run", "--stats=json", "--opt", "none", "-e", source]).stderr.parse().unwrap();
    let trace = stdout(&["trace", "--json", "--limit", "1000", "--opt", "none", "-e", source]);
    assert!(stats["steps"] == trace.lines().count() && stats["max_stack_bytes"] == 24, "{stats}");
    assert!(trace.contains("\"dump_length\":21"));
}

#[test]
fn bytecode_keeps_its_techniques_and_can_change_them() {
    let folder = Folder::new();
    let source = folder.write("sort.l", read(TOPOLOGICAL_SORT));
    assert_eq!(folder.run(&["compile", &source, "--updates", "static", "-o", "p.k"]).code, 0);
    let stats = |file: &str, options: &[&str]| {
        let found: Value = folder
            .run(&[&["run", file, "--set", "n=20", "--stats=json"], options].concat())
            .stderr
            .parse()
            .unwrap();
        json!([found["update_rule"], found["differencing"], found["steps"]])
    };
    assert_eq!(stats("p.k", &[]), stats(&source, &["--updates", "static"]));
    for options in [&["--opt", "none"][..], &["--differencing", "off", "--updates", "dynamic"]] {
        assert_eq!(stats("p.k", options), stats(&source, options));
    }
    assert_eq!(
        stats(&source, &["--opt", "none", "--updates", "dynamic"]).as_array().unwrap()[..2],
        ["dynamic", "off"]
    );
}

#[test]
fn the_commands() {
    let rows = |technique, key: &str| {
        let rows = as_json(&["compare", "--json", "--vary", technique, BUBBLE_SORT]);
        rows.as_array().unwrap().iter().map(|it| json!([it[key], it["array_copies"]])).collect::<Value>()
    };
    assert_eq!(rows("updates", "update_rule"), json!([["copy", 70], ["static", 35], ["dynamic", 2]]));
    assert_eq!(rows("differencing", "differencing"), json!([["off", 2], ["on", 2]]));
    assert!(run(&["run", "--updates", "copy", "-e", "1"]).stderr.contains("`--updates` has no effect"));
    let explanation = stdout(&["explain", "--globalize", "plain", TOPOLOGICAL_SORT]);
    assert_snapshot!("explain", explanation.split("the transformed program").next().unwrap());
    assert_snapshot!(
        "trace",
        stdout(&["trace", "-e", "(strict in (+ 1 (let (s = (set-insert 2 empty-set)) in (set-min s))))"])
    );
}
