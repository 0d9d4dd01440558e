//! `kvm check`, and the advice in errors.

use kvm::{Level, Program};

use crate::support::{Folder, compile, files, printed, run};

#[test]
fn what_is_sure_to_fail_is_reported() {
    let definitions = "(area w h = (* w h)) (data T (A x) B) (size t = (case t of (A x) => 1 B => 0))";
    for (expression, part) in [
        ("(area 1 2 3)", "expected 2 arguments for `area`, which gives a number, found 3"),
        ("(+ 1 (area 2))", "found `area`, which has 1 of its 2 arguments"),
        ("(area 1 \"2\")", "expected a number as argument 2 of `area`, found a string"),
        ("(if (area 1 2) 3 4)", "expected a boolean as the condition"),
        ("(length 5)", "expected a list as argument 1 of `length`"),
        ("(sum (map (* 2)))", "`map`, which has 1 of its 2"),
        ("(size '(1))", "expected a constructed value"),
        ("(string-append \"a\" (area 1 2))", "expected a string"),
        ("(<= 'a 0)", "two numbers, two strings or two symbols"),
        ("(vector-ref (list 1) 0)", "expected a vector as argument 1"),
        ("(length (vector 1 2))", "found a vector"),
        ("(array 2 (list 1))", "use a vector"),
        ("(list (quotient 1 0))", "division by zero"),
        ("(lenght '(1))", "did you mean `length`"),
        ("(area 1)", "cannot print a function"),
    ] {
        let finished = run(&["check", "--json", "-e", &format!("{definitions} {expression}")]);
        let found: serde_json::Value = finished.stdout.parse().unwrap();
        assert!(finished.code == 1 && found["errors"].to_string().contains(part), "{expression}: {found:#}");
    }
}

#[test]
fn it_runs_nothing_and_passes_warnings() {
    let finished = run(&[
        "check",
        "-e",
        "(f (Just x) = x) (f 0 = (error \"no\")) (trace \"ran\" (length (from (f n))))",
    ]);
    assert_eq!((finished.code, finished.stdout.as_str()), (0, ""));
    assert!(finished.stderr.starts_with("warning: `f` is missing a clause"), "{finished:?}");
    assert_eq!(run(&["check", "--json", "-e", "(if)"]).code, 2);
}

#[test]
fn a_third_argument_for_what_is_variadic_in_scheme_is_doubted() {
    for (source, advice) in [("(append '(1) '(2) '(3))", "`concat`"), ("(max 1 2 3)", "`maximum`")] {
        let finished = run(&["check", "-e", source]);
        assert!(finished.code == 0 && finished.stderr.contains(advice), "{finished:?}");
    }
    assert_eq!(
        run(&["check", "-e", "(max f g = (if (> (f 0) (g 0)) (id f) g)) (max succ pred 3)"]).stderr,
        ""
    );
}

#[test]
fn no_program_of_the_project_sets_off_an_alarm() {
    for path in [files("programs", "l"), files("benches", "l")].concat() {
        let path = path.to_str().unwrap();
        let finished = run(&["check", path]);
        // Some benchmarks take a parameter apart as a pair or a short list, which draws the warning of a missing branch.
        let is_quiet = finished.stderr.is_empty()
            || path.contains("benches")
                && !finished.stderr.contains("error")
                && !finished.stderr.contains("never match");
        assert!(finished.code == 0 && is_quiet, "{path}: {finished:?}");
    }
}

#[test]
fn the_habits_of_other_languages_are_known() {
    for (source, advice) in [
        ("(λ x x)", "`lam`"),
        ("(cdr '(1))", "`tl`"),
        ("(div 4 2)", "`quotient`"),
        ("(== 1 1)", "`=`"),
        ("(if True 1 2)", "`#t`"),
        ("(not #true)", "`#t`"),
        ("(case 1 of True => 1)", "`#t`"),
        ("(sum [1,2,3])", "(list 1 2 3)"),
        ("(ord #\\a)", "`\"a\"`"),
        ("(define (f x) x) (f 1)", "`(f x = e)`"),
        ("(lenghts x = 1) (lenght 2)", "`lenghts`"),
    ] {
        let finished = run(&["run", "-e", source]);
        assert!(
            finished.code == 2 && finished.stderr.contains(advice) && !finished.stderr.contains("--set"),
            "{finished:?}"
        );
    }
}

#[test]
fn a_name_that_is_defined_out_of_reach_is_told_from_a_typo() {
    let folder = Folder::new();
    folder.write("shapes.l", "(data Shape (Square side)) (unit = (Square 1))");
    folder.write("area.l", "(area (Square side) = (* side side)) (one = (unit 0))");
    let finished = folder.run(&["run", "-e", r#"(import "shapes.l") (import "area.l") (area unit)"#]);
    assert_eq!(
        finished.stderr.matches("shapes.l defines it, but this file does not import").count(),
        2,
        "{finished:?}"
    );

    let advises_letrec = |source| run(&["run", "-e", source]).stderr.contains("use `letrec` or `where`");
    assert!(advises_letrec("(let (go n = (go n)) in (go 1))"));
    assert!(advises_letrec("(let (even = (odd 1)) (odd n = n) in even)"));
    assert!(!advises_letrec("(let (f (h y) = y) (h x = 1) in 1)"));
    assert!(!advises_letrec("(list (let (go n = n) in (go 1)) (go 2))"));
}

#[test]
fn slips_come_with_advice() {
    for (source, advice) in [
        ("(f x = y where (y = x)) (f 1)", "`(f x = (y where (y = x)))`"),
        ("(f (:: (:: k v) r) = k) (f () = 0) (f ())", "if each element is a pair"),
        ("(= (tuple 1 2) (tuple 1 2))", "`equal?` compares"),
        ("(f x = (+ 1 (f x))) (f 0)", "`kvm heap` says"),
    ] {
        let finished = run(&["run", "-e", source, "--max-heap", "1M"]);
        assert!(finished.stderr.contains(advice), "{finished:?}");
    }
}

#[test]
fn advice_that_cannot_help_is_not_given() {
    for source in ["(gcd 1 (list 1))", "(= (lam x x) 1)", "(f x tuple = x) (true Left Right = Left) (f 1 2)"]
    {
        let finished = run(&["run", "-e", source]);
        assert!(!finished.stderr.contains("help:"), "{finished:?}");
    }
}

#[test]
fn a_failure_in_the_prelude_speaks_of_what_the_program_has_called() {
    for (source, message) in [
        ("(round +nan.0)", "expected a finite number in `round`, found the number +nan.0"),
        ("(even? 1/2)", "expected an integer in `even?`, found the number 1/2"),
        ("(sum '(1 a))", "expected a number in `sum`, found the symbol 'a"),
        ("(+ 1 empty-map)", "expected a number as the second operand of `+`, found a map or a set"),
        ("(words 5)", "expected a string in `words`, found the number 5"),
        ("(map-get 0 empty-map 'a)", "expected a map or a set in `map-get`, found the symbol 'a"),
        (
            "(sort-by + '(1 2))",
            "expected `#t` or `#f` or `LT` or `EQ` or `GT` in `sort-by`, found the number 3",
        ),
        (
            r#"(string-ref "abc" 3)"#,
            "expected an index inside a string of length 3 in `string-ref`, found the number 3",
        ),
        (
            r#"(string-ref "abc" -1)"#,
            "expected an index inside a string of length 3 in `string-ref`, found the number -1",
        ),
    ] {
        for &level in Level::ALL {
            assert_eq!(
                printed(&compile(source, level)).unwrap_err().message(),
                message,
                "{source} at {level}"
            );
        }
    }
}

#[test]
fn errors_from_the_library_speak_of_the_library() {
    let error = Program::compile("(+ first-input second-input)").unwrap().runner().run().unwrap_err();
    assert_eq!(error.all().count(), 2);
    assert!(
        error.render(false).contains(r#".set("second-input", value)"#)
            && !error.render(false).contains("--set")
    );

    let error = Program::compile("(f x = (+ 1 (g x))) (g x = (* 2 (hd x))) (list (f 1))")
        .unwrap()
        .runner()
        .run()
        .unwrap_err();
    assert_eq!(error.waiting().iter().map(|it| it.name.as_str()).collect::<Vec<_>>(), ["g", "f"]);
}

#[test]
fn a_pattern_that_can_never_match_draws_a_warning() {
    for (source, part) in [
        ("(for ((tuple a b) <- (zip '(1 2) '(3 4))) in (+ a b))", "which `(:: a b)` matches"),
        ("(data T (A x) B) (f (A x) = x) (f _ = 0) (map f (range 1 3))", "the one for `A` can never match"),
    ] {
        for command in ["run", "check"] {
            let finished = run(&[command, "-e", source]);
            assert!(finished.code == 0 && finished.stderr.contains(part), "{command} {source}: {finished:?}");
        }
    }
}

#[test]
fn values_are_followed_through_data() {
    for (source, part) in [
        ("(data P (P x y)) (f (P x y) = x) (map f (list (P 1)))", "what makes `P` still needs 1 argument"),
        ("(data A (A a)) (data B (B b)) (map .a (list (B 1)))", "`B` has no field `a`"),
    ] {
        let finished = run(&["check", "-e", source]);
        assert!(finished.code == 1 && finished.stderr.contains(part), "{source}: {finished:?}");
    }
}

#[test]
fn a_branch_that_this_program_does_not_need_draws_none() {
    for source in [
        "(f (Just x) = x) (f Nothing = 0) (f (Just 1))",
        "(f (tuple a b) = a) (list (map f (map (lam x (tuple x x)) '(1))) (map hd (zip '(1) '(2))))",
        "(data T (A x)) (unused (A x) = x) 1",
    ] {
        assert_eq!(run(&["check", "-e", source]).stderr, "", "{source}");
    }
}
