//! The techniques for aggregates change nothing that a program prints, in whatever combination.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use kvm::tools::Inside;
use kvm::{Compiler, Counters, ErrorKind, Program, Updates};
use quickcheck::{Arbitrary, Gen};

use super::check;
use crate::aggregates::combinations;
use crate::support::printed;

/// A capital letter stands for one of its expansions. The first ones of each have no such letter.
const GRAMMAR: &[(char, usize, &[&str])] = &[
    // Numbers.
    (
        'N',
        4,
        &[
            "k",
            "(modulo (* k 5) 7)",
            "(- k 2)",
            "3",
            "(+ N N)",
            "(set-size S)",
            "(set-size E)",
            "(total (set->list E))",
            "(total F)",
            "(select A (modulo k 3))",
            "(if B N N)",
        ],
    ),
    ('B', 2, &["(odd k)", "(> k 3)", "(set-member? N S)", "(set-empty? E)", "(and B B)"]),
    // Sets that are shared in all the ways there are.
    (
        'S',
        2,
        &[
            "s",
            "t",
            "s",
            "t",
            "(set-insert N S)",
            "(set-delete N S)",
            "(add S N)",
            "(hd (list S))",
            "(if B S S)",
            "(first S S)",
            "(let (s = S) in S)",
            "(let (t = S) in (set-union (set-insert k t) t))",
            "(twice (add S))",
            "(give add S N)",
            "E",
            "(map-get S 1 (map-insert N S empty-map))",
        ],
    ),
    (
        'A',
        1,
        &[
            "a",
            "(update A (modulo k 3) N)",
            "(first A A)",
            "(if B A A)",
            "(let (a = A) (b = A) in (first b a))",
            "(hd (list A))",
        ],
    ),
    // Expressions that differencing knows, with their operands and conditions.
    (
        'E',
        0,
        &[
            "(set-of x O C)",
            "(set-of x O C)",
            "(set-union O O)",
            "(set-intersection O O)",
            "(set-difference O O)",
            "(ready s t)",
        ],
    ),
    ('O', 5, &["s", "t", "s", "t", "(near 2)", "(near (quotient 4 bound))", "E", "E", "(set-delete k s)"]),
    (
        'C',
        10,
        &[
            "(odd x)",
            "(> (quotient 12 (- x 1)) 2)",
            "(set-member? x t)",
            "(not (set-member? x s))",
            "(> x bound)",
            "(> x k)",
            "(set-empty? (set-intersection (near x) s))",
            "(= (set-size (set-intersection t (near x))) 1)",
            "(set-empty? (set-difference (near (quotient 8 x)) t))",
            "(let (it = (near x)) in (set-empty? (set-intersection it s)))",
            "(= (set-intersection s (near x)) empty-set)",
            "(set-empty? (set-of y (near x) (not (set-member? y t))))",
            "(and C C)",
            "(or C C)",
        ],
    ),
    (
        'F',
        3,
        &[
            "(list-of x l (odd x))",
            "(list-of x (list-of y l (> y bound)) (> (quotient 9 x) 1))",
            "(list-of x (tl (:: 0 l)) (> (quotient 9 x) 1))",
            "(list-of x L (odd x))",
        ],
    ),
    // What the next round gets.
    (
        'U',
        3,
        &[
            "s",
            "(set-delete k s)",
            "(set-insert (- k 2) s)",
            "(set-delete N U)",
            "(set-insert N U)",
            "(add U N)",
            "(if B U U)",
            "S",
        ],
    ),
    ('V', 3, &["t", "(set-insert k t)", "(set-delete (- k 1) t)", "(set-insert N V)", "(set-delete N V)"]),
    ('L', 3, &["l", "(:: (- k 1) l)", "(tl l)", "(tl L)", "(:: N L)"]),
    (
        'G',
        0,
        &[
            "(go (- k 1) U V L A bound (+ (* sum 3) N))",
            "(let (e = E) in (go (- k 1) U V L A bound (+ (* sum 3) (total (set->list e)))))",
            "(let (s = U) (t = V) in (go (- k 1) s t l a bound (+ sum (total (set->list E)))))",
            "(go (- k 1) U V L a bound (+ sum (total F)))",
            "(if B G G)",
            "(:: S G)",
            "(:: E G)",
        ],
    ),
];

#[derive(Clone, Debug)]
struct Source(String);

fn expanded(random: &mut Gen, text: &str, depth: usize) -> String {
    let mut expand = |letter: char| {
        let Some(&(_, leaves, all)) = GRAMMAR.iter().find(|it| it.0 == letter) else {
            return letter.to_string();
        };
        let choices = if depth > 0 { all } else { &all[..leaves.max(1)] };
        let choice = random.choose(choices).unwrap();
        expanded(random, choice, depth.saturating_sub(1))
    };
    text.chars().map(&mut expand).collect()
}

impl Arbitrary for Source {
    fn arbitrary(random: &mut Gen) -> Self {
        let depth = 2 + usize::arbitrary(random) % 3;
        Source(format!(
            "(strict (odd x = (= (modulo x 2) 1)) (total l = (if (nl? l) 0 (+ (hd l) (* 2 (total (tl l))))))
               (add s x = (set-insert x s)) (first a b = a) (twice f = (set-union (f 1) (f 8))) (give f a b = (f a b))
               (near x = (list->set (list (+ x 1) (* x 2))))
               (ready s t = (set-of x s (set-empty? (set-intersection (near x) t))))
               (go k s t l a bound sum = (if (= k 0) (list s t l a sum) {}))
             in (go 7 (list->set '(2 3 4 5 6 8)) (list->set '(4 6 7)) '(4 5) (array 3 1) 2 0))",
            expanded(random, "G", depth)
        ))
    }
}

/// What it prints, unless it fails.
fn outcome(program: &Program, stress: bool) -> Option<(String, Counters)> {
    match program.runner().stress_collector(stress).run() {
        Ok(it) => Some((it.output, it.counters)),
        Err(error) if error.kind() == ErrorKind::Runtime => None,
        Err(error) => panic!("{error}"),
    }
}

#[test]
fn all_combinations_print_the_same() {
    static DIFFERENCED: AtomicUsize = AtomicUsize::new(0);
    static IN_PLACE: AtomicUsize = AtomicUsize::new(0);
    fn property(Source(source): Source) {
        let programs = combinations(&source);
        let output = |program: &Program, stress| outcome(program, stress).map(|it| it.0);
        let expected = output(&programs[0], false);
        for program in &programs {
            assert_eq!(output(program, false), expected, "{:?}\n{source}", program.module().techniques);
        }
        let default = Program::compile(&source).unwrap();
        let loaded = Compiler::new().load(&default.to_binary()).unwrap();
        assert_eq!(output(&loaded, true), expected, "{source}");
        assert_eq!(Program::compile(&default.to_text()).unwrap().to_binary(), default.to_binary());
        if let Some(text) = kvm_compiler::explain_aggregates(default.module()).unwrap().differenced {
            assert_eq!(output(&Program::compile(&text).unwrap(), false), expected, "{source}\n{text}");
            DIFFERENCED.fetch_add(usize::from(expected.is_some()), Ordering::Relaxed);
        }
        // With the static marks in the code, the dynamic analysis fails at any that it does not confirm.
        let marked = default.with_updates(Updates::Static).unwrap();
        let checked = marked.to_text().replacen("(strict liveness static", "(strict liveness dynamic", 1);
        let checked = Program::compile(&checked).unwrap();
        assert_eq!(
            (checked.updates(), output(&checked, false)),
            (Some(Updates::Dynamic), expected),
            "{source}"
        );
        let has_in_place = outcome(&marked, false).is_some_and(|(_, it)| it.set_updates_in_place > 0);
        IN_PLACE.fetch_add(usize::from(has_in_place), Ordering::Relaxed);
    }
    check(150, property as fn(_));
    assert!(DIFFERENCED.load(Ordering::Relaxed) > 40 && IN_PLACE.load(Ordering::Relaxed) > 40);
}

#[test]
fn sets_agree_with_those_of_rust() {
    fn property(changes: Vec<(bool, u8)>) {
        let (mut model, mut kept, mut text) = (BTreeSet::new(), Vec::new(), String::new());
        let show = |set: &BTreeSet<u8>| {
            format!("#{{{}}}", set.iter().map(u8::to_string).collect::<Vec<_>>().join(" "))
        };
        for (number, (adds, key)) in changes.into_iter().enumerate() {
            let (key, adds) = (key % 64, adds || number < 30);
            _ = if adds { model.insert(key) } else { model.remove(&key) };
            text += &format!(" (s = (set-{} {key} s))", if adds { "insert" } else { "delete" });
            // Some versions are kept, so that updates in place meet nodes that they share with a copy.
            if number % 7 == 3 {
                text += " (all = (:: s all))";
                kept.insert(0, show(&model));
            }
        }
        kept.insert(0, show(&model));
        let program =
            Program::compile(&format!("(strict in (let (s = empty-set) (all = ()) {text} in (:: s all)))"));
        assert_eq!(printed(&program.unwrap()).unwrap(), format!("({})", kept.join(" ")));
    }
    check(200, property as fn(_));
}
