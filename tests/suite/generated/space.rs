//! The promise of space: a program that walks a long stream in a small heap at `sharing` does so at `full`.
//!
//! Each program peeks at the start of the stream `xs`, and walks it once. In the order of lazy evaluation the peeks
//! come first, so the walk lets go of what it has passed. The optimizer is tempted to do the walk sooner.

use kvm::{ErrorKind, Level};
use quickcheck::{Arbitrary, Gen, TestResult};

use super::check;
use super::templates::{Tables, expand};
use crate::support::compile;

/// A word for each element would not fit in the heap.
const LENGTH: i64 = 150_000;
const HEAP_BYTES: usize = 1 << 20;

/// The functions with a counter `k` are recursive, so that they are not inlined.
const DEFINITIONS: &str = r#"
(data Two (Two left right))
(add-later k a b = (if (> k 0) (add-later (- k 1) a b) (+ a b)))
(add-backwards k a b = (if (> k 0) (add-backwards (- k 1) a b) (+ b a)))
(add-to-start k ys b = (if (> k 0) (add-to-start (- k 1) ys b) (+ (sum (take 2 ys)) b)))
(add-to-head k ys b = (case ys of () => b (:: y r) => (if (> k 0) (add-to-head (- k 1) (list y) b) (+ y b))))
(head-and k ys b = (case ys of () => b (:: y r) => (+ y b (if (> k 0) (head-and (- k 1) (list 1) 0) 0))))
(pass-on k ys b = (if (> k 0) (pass-on (- k 1) ys b) (add-to-start 1 ys (+ b 1))))
(call-first k f b = (if (> k 0) (call-first (- k 1) f b) (+ (f 0) b)))
(checked k x = (cond ((< k 0) (error "negative")) ((> k 3) (checked (quotient k 8) x)) (else x)))
(either-way k x = (if (> k 3) (either-way (quotient k 8) x) (if (< k 0) (+ x 1) x)))
(latest as bs = (case as of () => 0 (:: a r) => (case bs of () => a (:: b s) => (latest (list b) s))))
(limited k as bs = (if (< k 0) (length as) (case bs of () => k (:: b s) => (limited (+ k 1) () s))))
(forced k (! ys) (! b) = (if (> k 0) (forced (- k 1) () b) b))
(total t ys = (seq t (case ys of () => t (:: y r) => (total (+ t y) r))))
(final ys = (case ys of () => 0 (:: y r) => (if (nl? r) y (final r))))
"#;

/// `W` stands for a number that takes the walk, `P` for one that takes a peek, `L` for a list that is made from `xs`,
/// `S` for the stream, and `R` for a turn of a loop.
const MAINS: &[&str] = &[
    "(main xs = W) (main S)",
    "(xs = S) W",
    "(main k xs = (if (> k 0) (main (- k 1) xs) W)) (main 2 S)",
    "(main xs = (if (nl? (drop 3 xs)) 0 W)) (main S)",
];
const STREAMS: &[&str] = &["(range 1 n)", "(take n (from 1))", "(map succ (range 1 n))"];
const LISTS: &[&str] = &[
    "xs",
    "(tl xs)",
    "(map succ L)",
    "(filter odd? L)",
    "(filter (= n) L)",
    "(drop 2 L)",
    "(append '(1 2) L)",
    "(drop-while (> n) L)",
    "(for (x <- L) (> x 5) in (* x 2))",
];
const PEEKS: &[&str] =
    &["(nth 1 xs)", "(sum (take 2 xs))", "(hd xs)", "(+ P 1)", "(add-later 1 P P)", "(length (take 3 xs))"];
const WALKS: &[&str] = &[
    "(length L)",
    "(total 0 L)",
    "(final L)",
    "(latest xs L)",
    "(limited 0 xs L)",
    "((loop n) where (loop i = (if (= i 0) P R)))",
    "(+ P W)",
    "(let (w = W) in (+ P w))",
    "(let (w = W) in (let (v = (+ w 1)) in (+ P v)))",
    "(let (w = W) in (add-to-start 1 xs w))",
    "(add-later 2 P W)",
    "(add-backwards 2 W P)",
    "(add-to-start 2 xs W)",
    "(add-to-head 2 xs W)",
    "(head-and 1 xs W)",
    "(case xs of () => 0 (:: x r) => (head-and 1 xs (length r)))",
    "(pass-on 1 xs W)",
    "(call-first 1 (lam z P) W)",
    "(checked 9 W)",
    "(forced 1 xs W)",
    "((report 2 W) where (report k w = (if (> k 0) (report (- k 1) w) (+ P w))))",
    "((add-to-start 1 xs (walk 1)) where (walk k = (if (> k 0) (walk (- k 1)) W)))",
    "(let (ws = (map length (list L))) in (if (nl? ws) (error \"none\") (+ P (sum ws))))",
    "(total 0 (list P W))",
    "((case (build 1) of (Two w p) => (+ p w)) where (build k = (if (> k 0) (build (- k 1)) (Two W P))))",
];
const TURNS: &[&str] = &[
    "(loop (- i 1))",
    "(checked i (loop (- i 1)))",
    "(either-way i R)",
    "(checked i R)",
    "(let (next = R) in (if (< i 0) (+ next 1) next))",
    "(let (next = R) in (checked i next))",
    "(if (odd? i) R R)",
];
const TABLES: Tables = &[("W", WALKS), ("P", PEEKS), ("L", LISTS), ("S", STREAMS), ("R", TURNS)];

#[derive(Clone, Debug)]
struct Streaming(String);

impl Arbitrary for Streaming {
    fn arbitrary(random: &mut Gen) -> Self {
        let depth = *random.choose(&[2, 2, 3]).unwrap();
        Streaming(expand(random, TABLES, MAINS, depth))
    }
}

#[test]
fn what_runs_in_a_small_heap_at_sharing_does_so_at_full() {
    fn property(Streaming(main): Streaming) -> TestResult {
        let run = |level| {
            let program = compile(&format!("{DEFINITIONS}{main}"), level);
            program.runner().set("n", LENGTH).max_heap(HEAP_BYTES).run().map(|outcome| outcome.output)
        };
        match run(Level::Sharing) {
            Err(error) if error.kind() == ErrorKind::HeapLimit => TestResult::discard(),
            expected => TestResult::from_bool(run(Level::Full).ok() == Some(expected.unwrap())),
        }
    }
    check(250, property as fn(_) -> _);
}
