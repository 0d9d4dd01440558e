//! Programs in the shapes that the optimizer looks for: pipelines, monads, machines with a stack, comparisons and strings.
//! Their parts trace, and some fail, so that work done twice or out of turn is seen.

use std::collections::BTreeSet;

use kvm::Level;
use quickcheck::{Arbitrary, Gen};

use super::templates::{Tables, expand};
use super::{check, observe};
use crate::support::{compile, stdout};

const DEFINITIONS: &str = r#"
(data Term (Lit value) (Add left right) (Neg term) Tick)
(data Chain End (Link item rest))
(upto a b = (if (> a b) () (:: (trace "made" a) (upto (+ a 1) b))))
(chain xs = (case xs of () => End (:: x r) => (Link x (chain r))))
(weigh c = (case c of End => 0 (Link x r) => (+ x (* 2 (weigh r)))))
(same x = x)
(selector xs = (lam (on-nil on-cons) (case xs of () => on-nil (:: x r) => (on-cons x (same r)))))
(pure x = (lam s (:: x s)))
(bind m k = (lam s (case (m s) of (:: x t) => (k x t))))
(eval t = (case t of
  (Lit v) => (pure v)
  (Add a b) => (bind (eval a) (lam x (bind (eval b) (lam y (pure (+ x y))))))
  (Neg a) => (let (m = (trace "negated" (eval a))) in (bind m (lam x (bind m (lam y (pure (- y (* 2 x))))))))
  Tick => (lam s (:: s (+ s 1)))))
(either n xs = (let (total = (trace "total" (sum xs))) in (if (odd? n) (:: total total) n)))
(run total stack = (case stack of
  () => total
  (:: t r) => (case t of
    (Lit v) => (run (+ total v) r)
    (Add a b) => (run total (:: a (:: b r)))
    (Neg a) => (run (- 0 total) (:: a r))
    Tick => (run (* 2 total) r))))
"#;

/// `L` stands for a list, `T` for a term, `N` for a number and `F` for a function, each chosen from its own table.
const MAINS: &[&str] = &[
    "(sum L)",
    "(length L)",
    "L",
    "(foldr + N L)",
    "(any even? L)",
    "(weigh (chain L))",
    "(eval T N)",
    "(let (m = (eval T)) in (list (m N) (m N)))",
    "(run N (list T T))",
    "(list (compare T T) (equal? T T))",
    "(compare L L)",
    "(map (lam n (either n L)) L)",
    r#"(string-join "," (map show L))"#,
    "(take N (string->list (string-concat (map show L))))",
    "(let (xs = L) in (+ (sum xs) (length xs)))",
];
const LISTS: &[&str] = &[
    "(upto N 6)",
    "(range 1 N)",
    "(map F L)",
    "(map (same F) (same L))",
    "(same (selector L))",
    "(filter odd? L)",
    "(take N L)",
    "(append L L)",
    "(take-while (> 5) L)",
    "(concat-map (upto 2) L)",
    "(zip-with + L L)",
    "(drop N L)",
    "(for (a <- L) (b <- (upto a 4)) (odd? b) in (F (+ a b)))",
    "(take 4 (iterate F N))",
];
const TERMS: &[&str] = &["(Lit N)", "Tick", "(Add T T)", "(Neg T)", "(Add (Lit N) T)"];
const NUMBERS: &[&str] =
    &["input", "2", "4", r#"(trace "n" 3)"#, "(+ N 1)", "(length L)", "(quotient 4 (- N 2))"];
const FUNCTIONS: &[&str] = &["(+ 1)", r#"(lam x (trace "f" (- 4 x)))"#, "(+ N)", "(lam x (quotient 6 x))"];

const TABLES: Tables = &[("L", LISTS), ("T", TERMS), ("N", NUMBERS), ("F", FUNCTIONS)];

#[derive(Clone, Debug)]
struct Shaped(String);

impl Arbitrary for Shaped {
    fn arbitrary(random: &mut Gen) -> Self {
        Shaped(DEFINITIONS.to_string() + &expand(random, TABLES, MAINS, 4))
    }
}

#[test]
fn full_keeps_the_promise_on_the_shapes_that_it_optimizes() {
    fn property(Shaped(source): Shaped, stress: bool) {
        let expected = observe(&compile(&source, Level::None), false);
        let found = observe(&compile(&source, Level::Full), stress);
        assert_eq!((&found.output, &found.ending), (&expected.output, &expected.ending), "{source}");
        assert!(expected.ending.is_err() || found.traces == expected.traces, "{source}");
    }
    check(500, property as fn(_, _));
}

#[test]
fn the_shapes_set_off_each_optimization() {
    let mut random = Gen::from_size_and_seed(100, 1991);
    let mut missing = BTreeSet::from([
        "fused with",
        "arity is raised",
        "take the fields",
        "sunk into",
        "is derived",
        "a loop appends",
        "from the string at once",
    ]);
    for _ in 0..100 {
        let explained = stdout(&["explain", "--opt", "full", "-e", &Shaped::arbitrary(&mut random).0]);
        missing.retain(|change| !explained.contains(change));
        if missing.is_empty() {
            return;
        }
    }
    panic!("no program has set off {missing:?}");
}
