//! Programs in the derived forms, each with a twin in plain `case`s and lambdas; and arithmetic with floats.

use kvm::Level;
use quickcheck::{Arbitrary, Gen};

use super::{check, observe};
use crate::support::{compile, printed_at_all_levels};

const DEFINITIONS: [&str; 2] = [
    "(data Box (Box (! tight) loose))
     (then Nothing k = Nothing) (then (Just x) k = (k x))
     (pick () _ = 0) (pick (:: x _) (Just y) when (< x y) = y) (pick (as all (:: _ ())) _ = (length all)) (pick (:: x r) m = (+ x (pick r m)))",
    "(data Box (Box tight loose)) (data Two (Two a b))
     (then m k = (case m of Nothing => Nothing (Just x) => (k x)))
     (pick xs m = (case xs of () => 0 (:: x r) =>
       (if (case m of (Just y) => (< x y) _ => #f) (from-maybe 0 m) (if (nl? r) 1 (+ x (pick r m))))))",
];

/// A form, and its twin. Capital letters stand for a number, a list or a `Maybe`, the same in both; a digit tells them apart.
type Twins = &'static [[&'static str; 2]];

const NUMBERS: Twins = &[
    ["input", "input"],
    ["(trace 'n 2)", "(trace 'n 2)"],
    ["(+ N1 N2 N3)", "(+ (+ N1 N2) N3)"],
    ["(quotient 6 (- N1 2))", "(quotient 6 (- N1 2))"],
    ["(pick L1 M1)", "(pick L1 M1)"],
    ["(let ((tuple a b) = (tuple N1 N2)) in (* a a))", "(let (a = N1) in (* a a))"],
    [
        "(let ((:: a (:: b _)) = L1) in (if (odd? N1) a 0))",
        "(if (odd? N1) (case L1 of (:: a (:: b _)) => a) 0)",
    ],
    ["(let ((! a) = N1) in N2)", "(seq N1 N2)"],
    [
        "((lam ((tuple a (! b)) c) (- a c)) (tuple N1 N2) N3)",
        "(case (Two N1 N2) of (Two a b) => (seq b (- a N3)))",
    ],
    ["(case (Box N1 N2) of (Box _ _) => 1)", "(seq N1 1)"],
    [
        "(case L1 of (:: a _) when (even? a) => a (list _ b) => b _ => N1)",
        "(let (l = L1) in (cond ((nl? l) N1) ((even? (hd l)) (hd l)) (else (case l of (list _ b) => b _ => N1))))",
    ],
    ["(if (= M1 Nothing) 1 2)", "(maybe 1 (const 2) M1)"],
];
const LISTS: Twins = &[
    ["(range 1 3)", "(range 1 3)"],
    ["()", "()"],
    ["(list N1 N2)", "(list N1 N2)"],
    ["(for (a <- L1) (odd? a) (b = (* a N1)) in (+ a b))", "(map (lam a (+ a (* a N1))) (filter odd? L1))"],
    ["(for (a <- L1) (b <- L2) in (- a b))", "(concat-map (lam a (map (- a) L2)) L1)"],
    ["(for ((Just a) <- (list M1 M2)) in a)", "(map-maybe id (list M1 M2))"],
    ["(take 2 (for (a <- (from N1)) in a))", "(take 2 (from N1))"],
];
const MAYBES: Twins = &[
    ["(Just 3)", "(Just 3)"],
    ["Nothing", "Nothing"],
    ["(find even? L1)", "(find even? L1)"],
    ["(do then (a <- M1) (b = (+ a N1)) M2 (Just b))", "(then M1 (lam a (then M2 (const (Just (+ a N1))))))"],
];

/// The first two entries of each table end at once, and only they are chosen once the depth is used up.
fn expand(random: &mut Gen, table: Twins, depth: usize) -> [String; 2] {
    let mut twins = random.choose(if depth == 0 { &table[..2] } else { table }).unwrap().map(String::from);
    let holes = [("N", NUMBERS), ("L", LISTS), ("M", MAYBES)]
        .into_iter()
        .flat_map(|(name, it)| (1..=3).map(move |n| (format!("{name}{n}"), it)));
    for (hole, inner) in holes.filter(|(hole, _)| twins[0].contains(hole)).collect::<Vec<_>>() {
        let parts = expand(random, inner, depth - 1);
        twins = [0, 1].map(|side| twins[side].replace(&hole, &parts[side]));
    }
    twins
}

#[derive(Clone, Debug)]
struct Sugared([String; 2]);

impl Arbitrary for Sugared {
    fn arbitrary(random: &mut Gen) -> Self {
        let table = *random.choose(&[NUMBERS, LISTS, MAYBES]).unwrap();
        let mains = expand(random, table, 4);
        Sugared([0, 1].map(|side| format!("{}\n{}", DEFINITIONS[side], mains[side])))
    }
}

#[test]
fn the_forms_mean_what_their_twins_do() {
    fn property(Sugared([sugared, plain]): Sugared, stress: bool) {
        let expected = observe(&compile(&plain, Level::None), false);
        for &level in Level::ALL {
            let found = observe(&compile(&sugared, level), stress);
            assert_eq!(
                (&found.output, &found.ending),
                (&expected.output, &expected.ending),
                "at {level}: {sugared}"
            );
            assert!(expected.ending.is_err() || found.traces == expected.traces, "at {level}: {sugared}");
        }
    }
    check(400, property as fn(_, _));
}

/// An expression that gives a float, and its value by Rust's arithmetic.
#[derive(Clone, Debug)]
struct Calculation(String, f64);

fn calculation(random: &mut Gen, depth: usize) -> Calculation {
    if depth == 0 {
        let value = *random
            .choose(&[0.0, -0.0, 0.1, -2.5, 3.0, 1e308, 5e-324, 9007199254740992.0, f64::INFINITY, f64::NAN])
            .unwrap();
        return Calculation(kvm::Value::from(value).to_string(), value);
    }
    let [Calculation(a, x), Calculation(b, y)] =
        [depth - 1, usize::arbitrary(random) % depth].map(|it| calculation(random, it));
    let forms = [
        (format!("(+ {a} {b})"), x + y),
        (format!("(- {a} {b} 1)"), x - y - 1.0),
        (format!("(* {a} 1/3 {b})"), x * (1.0 / 3.0) * y),
        (format!("(/ {a} {b})"), x / y),
        (format!("(* 0 {a})"), 0.0 * x),
        (format!("(+ {a} 0)"), x + 0.0),
        (format!("(sqrt {a})"), x.sqrt()),
        (format!("(if (< {a} {b}) 1.5 {a})"), if x < y { 1.5 } else { x }),
        (format!("(if (not (>= {a} 0)) {b} {a})"), if x >= 0.0 { x } else { y }),
        (format!("(let (v = {a}) in (if (= v v) v {b}))"), if x.is_nan() { y } else { x }),
        (format!("(if (= {a} 9007199254740993) 0.5 {b})"), y),
        (format!("(string->number (show {a}))"), x),
    ];
    let (text, value) = random.choose(&forms).unwrap().clone();
    Calculation(text, value)
}

impl Arbitrary for Calculation {
    fn arbitrary(random: &mut Gen) -> Self {
        calculation(random, 3)
    }
}

#[test]
fn floats_are_those_of_ieee_at_every_level() {
    fn property(Calculation(source, value): Calculation) {
        let expected = kvm::Value::from(value);
        assert_eq!(printed_at_all_levels(&source).parse::<kvm::Value>().unwrap(), expected, "{source}");
        let program = compile(&source, Level::Full);
        for bytes in [program.to_binary(), program.to_text().into()] {
            assert_eq!(
                kvm::Compiler::new().load(&bytes).unwrap().runner().run().unwrap().output,
                format!("{expected}\n")
            );
        }
    }
    check(300, property as fn(_));
}

#[test]
fn sets_are_those_of_rust() {
    fn property(one: Vec<u8>, other: Vec<u8>) {
        let [a, b] =
            [&one, &other].map(|it| it.iter().map(|n| n % 64).collect::<std::collections::BTreeSet<_>>());
        let shown = |items: Vec<&u8>| kvm::Value::list(items.into_iter().copied());
        let source = format!(
            "(a = (list->set '{})) (b = (list->set '{}))
             (map set->list (list (set-union a b) (set-intersection a b) (set-difference a b) (map-filter not a)))",
            shown(a.iter().rev().collect()),
            shown(b.iter().collect()),
        );
        let expected =
            [a.union(&b).collect(), a.intersection(&b).collect(), a.difference(&b).collect(), Vec::new()]
                .map(shown);
        assert_eq!(printed_at_all_levels(&source), kvm::Value::list(expected).to_string());
    }
    check(20, property as fn(_, _));
}

#[test]
fn a_comprehension_is_fused_with_its_sources_and_its_consumer() {
    let source = "(sum (for (x <- (range 1 300)) (y <- (range 1 x)) (odd? y) (z = (* x y)) in z))";
    let outcome = compile(source, Level::Full).runner().run().unwrap();
    let expected: u64 = (1..=300).map(|x| (1..=x).step_by(2).map(|y| x * y).sum::<u64>()).sum();
    assert_eq!(outcome.output, format!("{expected}\n"));
    assert!(outcome.counters.allocated_bytes < 50_000, "{:?}", outcome.counters);
}
