//! Strings and fractions, against Rust's own, and what they cost.

use dashu_int::IBig;
use dashu_ratio::RBig;
use kvm::{Compiler, Handle, Level, Machine, Value};
use quickcheck::TestResult;

use crate::generated::check;
use crate::support::compile;

const OPERATIONS: &str = "
(same x = x) (shown x = (show x)) (join a b = (string-append a b)) (part s i j = (substring s i j))
(probe s i = (list (string-length s) (string-ref s i) (= s (list->string (string->list s)))))
(all-of a b = (list (+ a b) (- a b) (* a b) (if (= b 0) 0 (/ a b)) (< a b) (= a b)))";

fn machine(stress: bool) -> Machine<'static> {
    let program = Compiler::new().library().compile(OPERATIONS).unwrap();
    program.runner().stress_collector(stress).start().unwrap()
}

/// Strings are made from earlier ones, so they share buffers in every way, and each must stay what it was.
#[test]
fn strings_that_share_a_buffer_keep_their_text() {
    fn property(choices: Vec<(u8, u32, u32)>) -> TestResult {
        let mut machine = machine(choices.len().is_multiple_of(2));
        let mut strings: Vec<(Handle, Vec<char>)> = Vec::new();
        for seed in ["", "é", "ab", &"€x😀".repeat(9), &"y".repeat(300), &"aé".repeat(400)] {
            strings.push((machine.hold("same", &[seed.into()]).unwrap(), seed.chars().collect()));
        }
        for (operation, first, second) in choices {
            let [first, second] = [first, second].map(|it| it as usize);
            let (latest, other) = (&strings[strings.len() - 1 - first % 2], &strings[second % strings.len()]);
            let small = &strings[second % 4];
            let (left, right) =
                [(latest, small), (small, latest), (latest, other)][usize::from(operation) % 3];
            let made = if operation % 4 == 0 || left.1.len() + right.1.len() > 5000 {
                let start = first % (latest.1.len() / 3 + 1);
                let end = latest.1.len() - second % (latest.1.len() / 3 + 1);
                let arguments = [latest.0.into(), start.into(), end.into()];
                (machine.hold("part", &arguments).unwrap(), latest.1[start..end].to_vec())
            } else {
                let joined = machine.hold("join", &[left.0.into(), right.0.into()]).unwrap();
                (joined, [&left.1[..], &right.1].concat())
            };
            strings.push(made);
        }
        for (handle, text) in &strings {
            assert_eq!(machine.value(*handle).unwrap(), String::from_iter(text).into());
            for index in (0..text.len()).rev().step_by(97) {
                let arguments = [(*handle).into(), index.into(), (index + 1).into()];
                assert_eq!(machine.call("part", &arguments).unwrap(), text[index].to_string().into());
            }
        }
        let (handle, text) = strings.iter().rfind(|(_, text)| !text.is_empty()).unwrap();
        let expected = Value::list([text.len().into(), text[0].to_string().into(), Value::from(true)]);
        TestResult::from_bool(machine.call("probe", &[(*handle).into(), 0.into()]).unwrap() == expected)
    }
    check(40, property as fn(_) -> _);
}

#[test]
fn fractions_stay_in_lowest_terms() {
    /// Products of a few small factors have much in common, and some are large.
    fn number(factors: &[(i8, u8)]) -> RBig {
        let factor = |&(above, below): &(i8, u8)| {
            RBig::from_parts_signed(
                IBig::from(above | 1).pow(usize::from(below % 5)),
                (1 + below % 30).into(),
            )
        };
        let product = factors.iter().map(factor).fold(RBig::ONE, |product, it| product * it);
        if factors.len() % 9 == 1 { RBig::ZERO } else { product }
    }
    fn property(left: Vec<(i8, u8)>, right: Vec<(i8, u8)>) -> bool {
        let mut machine = machine(false);
        let sizes = [1, 2, 3, 10, 100];
        sizes.iter().flat_map(|&one| sizes.map(|other| (one, other))).all(|(one, other)| {
            let (a, b) = (number(&left[..one.min(left.len())]), number(&right[..other.min(right.len())]));
            let quotient = if b.is_zero() { RBig::ZERO } else { &a / &b };
            let truths = [a < b, a == b].map(|it| if it { "#t" } else { "#f" }).join(" ");
            let arguments = [&a, &b].map(|it| it.to_string().parse().unwrap());
            // Read back as a value, a fraction would be reduced again.
            let results = machine.hold("all-of", &arguments).unwrap();
            machine.call("shown", &[results.into()]).unwrap()
                == format!("({} {} {} {quotient} {truths})", &a + &b, &a - &b, &a * &b).into()
        })
    }
    check(30, property as fn(_, _) -> _);
}

/// Ten times the work may allocate no more than fifteen times as much.
#[test]
fn texts_are_built_and_taken_apart_in_linear_space() {
    for source in [
        r#"(string-length (foldl string-append "" (replicate n "abcdé")))"#,
        r#"(string-length (foldr string-append "" (replicate n "abcdé")))"#,
        r#"(string-length (foldl (lam (s i) (string-append "(" s ")")) "" (range 1 n)))"#,
        r#"(string-length (foldl (lam (s i) (string-append s (string-ref s (quotient i 2)))) "éa" (range 1 n)))"#,
        r#"(go s = (if (= s "") 0 (go (substring s 1 (string-length s))))) (go (string-concat (replicate n "é")))"#,
    ] {
        for level in [Level::None, Level::Full] {
            let program = compile(source, level);
            let [few, many] = [3000, 30_000].map(|n| program.runner().set("n", n).run().unwrap().counters);
            assert!(many.allocated_bytes < 15 * few.allocated_bytes, "{source} at {level}");
        }
    }
}

#[test]
fn a_small_part_does_not_hold_its_string() {
    let source = r#"(text i = (string-concat (replicate 20 (string-concat (replicate 1000 (show i))))))
                    (parts = (map (lam i (substring (text i) 0 300)) (range 100 199)))
                    (+ (sum (map string-length parts)) (length parts))"#;
    let outcome = compile(source, Level::Full).runner().max_heap(1 << 20).run().unwrap();
    assert_eq!(outcome.output, "30100\n");
}
