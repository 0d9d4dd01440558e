//! Loops over floats, 64-bit words and numbers that change their kind, with constants at each edge of a representation.

use quickcheck::{Arbitrary, Gen, TestResult};

use super::resuming::{CHURN, stops_leave_no_trace};
use super::templates::{Tables, expand};
use super::{check, keeps_the_promise};

/// They are recursive so that they stay calls. `perhaps` may not need its argument. `split` returns a record, by a tail call. The others pass and return floats, in
/// frames from the smallest to one with more floats than registers.
const DEFINITIONS: &str = "\
(data Tree Leaf (Node left key right))
(later k x = (if (< k 1) x (later (- k 1) x)))
(perhaps k x y = (if (< k 1) y (if (= k 2) x (perhaps (- k 1) x y))))
(split k f w = (if (< k 1) (Node f w k) (split (- k 1) (* f 0.5) (bit-xor w k))))
(total k f = (if (< k 1) f (+ (* f 0.25) (total (- k 1) (- f 1)))))
(fork k x y = (if (< k 1) (- x y) (* (fork (- k 1) y x) (fork (- k 2) (fork (- k 3) x x) (+ y 0.5)))))
(wide k a b c d e f g h i j l m n o =
  (if (< k 1) (+ (+ (+ (+ a b) (+ c d)) (+ (+ e f) (+ g h))) (+ (+ (+ i j) (+ l m)) (+ n o)))
    (- (wide (- k 1) (* o 0.5) a b c d e f g h i j l m n) (* a (* h o)))))
(ping k x y = (if (< k 1) (* x y) (+ 1.0 (pong (- k 1) (+ y 0.25) x))))
(pong k x y = (if (< k 1) (- x y) (if (< x y) (ping (- k 1) y (* x 2.0)) (- (pong (- k 1) y x) 1.0))))
(halving k x = (if (< k 1) (* x 1.5) (+ 1.0 (halving (- k 1) (* x 0.5)))))
";

/// Each has a counter `k`, floats `f` and `g`, words `w` and `v`, and any number `m`.
const LOOPS: &[&str] = &[
    "(if (< k 1) (list f g w v m) (seq f (seq g (seq w (seq v (seq m (go (- k 1) F F W W M)))))))",
    "(if (< k 1) (list f g w v m) (go (- k 1) F f W w M))",
    "(seq f (seq w (if (< k 1) (list f w m) (if B (go (- k 1) F g W v m) (go (- k 1) g F v W M)))))",
    "(if (< k 1) () (:: M (seq f (seq w (go (- k 1) F F W W M)))))",
    "(if (< k 1) m (+ (* F F) (seq f (go (- k 1) F g W v M))))",
    "(if (< k 1) (Node f w m) (case (go (- k 1) F g W v m) of (Node f w m) => (Node F W M)))",
];
const FLOATS: &[&str] = &[
    "f",
    "FLOAT",
    "g",
    "(+ F F)",
    "(- F F)",
    "(* F F)",
    "(/ F F)",
    "(* M F)",
    "(- F W)",
    "(/ F k)",
    "(sqrt F)",
    "(abs F)",
    "(min F F)",
    "(max F F)",
    "(exact->inexact M)",
    "(if B F F)",
    "(total k F)",
    "(fork k F F)",
    "(* (fork k (* F 1.0) M) 0.5)",
    "(wide k F f g 0.0 f g 1.5 f g f g f g (* F 2.0))",
    "(- (ping k (+ F 1.0) F) F)",
    "(+ ((later k (lam x (* x F))) F) 1.0)",
    "(halving k F)",
    "(* (later k M) 1.5)",
    "(+ (* F F) (later k F))",
    "(case (split k F W) of (Node f w k) => F)",
    "(case record of (Node x y z) => (+ x F))",
    "(case (perhaps k (let (x = (* f F)) (y = W) in (seq x (seq y (Node x y k)))) record) of (Node x y z) => (+ x y))",
    "(case record of (Node x y (Node a b c)) => (* a F))",
    "(case record of (Node x y (Node a b (:: h t))) => (- F h))",
];
const WORDS: &[&str] = &[
    "w",
    "WORD",
    "v",
    "k",
    "(bit-and (* W W) MASK)",
    "(bit-and (+ (* W W) W) MASK)",
    "(bit-and (- W W) MASK)",
    "(bit-and MASK (shift-left W SHIFT))",
    "(bit-xor W (shift-right W SHIFT))",
    "(bit-and (bit-or (shift-left w SHIFT) (shift-right w SHIFT)) MASK)",
    "(modulo (+ (* W W) W) MODULUS)",
    "(remainder W MODULUS)",
    "(quotient W MODULUS)",
    "(shift-right (* W W) SHIFT)",
    "(+ W W)",
    "(if B W W)",
    "(case record of (Node x y z) => (bit-xor y W))",
    "(case (perhaps k (let (y = (bit-xor w W)) in (seq y (Node f y k))) record) of (Node x y z) => (bit-xor y W))",
    "(bit-and (* W (later k W)) MASK)",
    "(ROUNDING (max -1e30 (min M 1e30)))",
];
/// What `record` is, which stays the same in all turns. Its parts are values, or thunks until a turn needs them.
const RECORDS: &[&str] = &[
    "(Node FLOAT WORD (Node FLOAT 0 (list FLOAT)))",
    "(Node (later 1 FLOAT) (later 1 WORD) (later 1 (Node (later 1 FLOAT) 0 (later 1 (list FLOAT)))))",
];
const MIXED: &[&str] =
    &["m", "f", "F", "W", "(+ m M)", "(* M M)", "(- M 1)", "(/ W MODULUS)", "(max M M)", "(if (= k 2) F W)"];
const CONDITIONS: &[&str] =
    &["(ORDER f g)", "(ORDER w v)", "(ORDER F F)", "(ORDER W W)", "(ORDER M M)", "(ORDER F W)"];

/// The edges of the floats that are their own tag, of exact integers, of rounding, and of all floats.
const FLOAT_CONSTANTS: &str = "0.0 -0.0 1.0 -1.5 0.5 2.5 0.49999999999999994 0.1 4294967295.9999995 4294967296.0 -4294967296.0 \
    2.3283064365386963e-10 2.328306436538696e-10 4503599627370495.5 9007199254740992.0 4611686018427387904.0 \
    -4611686018427387904.0 9223372036854775808.0 1.7976931348623157e308 5e-324 +inf.0 -inf.0 +nan.0";
/// The edges of small integers, of words with and without a sign, and of two words.
const WORD_CONSTANTS: &str = "0 1 -1 3 2147483648 4294967295 9007199254740993 4611686018427387903 4611686018427387904 \
    -4611686018427387904 -4611686018427387905 9223372036854775807 9223372036854775808 -9223372036854775808 \
    11400714819323198485 18446744073709551615 18446744073709551616 170141183460469231731687303715884105727 \
    -170141183460469231731687303715884105728";
const CONSTANTS: [(&str, &str); 7] = [
    ("FLOAT", FLOAT_CONSTANTS),
    ("WORD", WORD_CONSTANTS),
    (
        "MASK",
        "18446744073709551615 4294967295 4611686018427387903 9223372036854775807 36893488147419103231 -256",
    ),
    (
        "MODULUS",
        "18446744073709551616 4294967296 1000000007 2305843009213693951 18446744073709551557 3 -7 -1",
    ),
    ("SHIFT", "0 1 13 31 32 62 63 64 65 k"),
    ("ROUNDING", "floor ceiling truncate round"),
    ("ORDER", "< <= = /= > >="),
];

/// The definitions, and so many calls of the loop.
fn program<const CALLS: usize>(random: &mut Gen) -> (String, [String; CALLS]) {
    let tables: Tables = &[("F", FLOATS), ("W", WORDS), ("M", MIXED), ("B", CONDITIONS)];
    let constants = CONSTANTS.map(|(name, words)| (name, words.split(' ').collect::<Vec<_>>()));
    let constants: Vec<_> = constants.iter().map(|(name, words)| (*name, &words[..])).collect();
    let depth = *random.choose(&[1, 2, 3]).unwrap();
    let body = expand(random, tables, LOOPS, depth);
    let body = expand(random, &constants, &[&body], 2);
    let starts = ["(go input FLOAT FLOAT WORD WORD WORD)", "(go input 1.5 FLOAT 7 WORD FLOAT)"];
    let record = expand(random, &constants, RECORDS, 2);
    let calls = std::array::from_fn(|_| expand(random, &constants, &starts, 2));
    (format!("{DEFINITIONS}(record = (later 1 {record}))\n(go k f g w v m = {body})\n"), calls)
}

#[derive(Clone, Debug)]
struct Looping(String);

impl Arbitrary for Looping {
    fn arbitrary(random: &mut Gen) -> Self {
        let (definitions, calls) = program::<4>(random);
        Looping(format!("{definitions}(list {})", calls.join(" ")))
    }
}

#[test]
fn loops_over_numbers_agree_with_the_reference() {
    check(700, (|Looping(source), stress| keeps_the_promise(&source, stress)) as fn(_, _) -> _);
}

#[derive(Clone, Debug)]
struct Library(String);

impl Arbitrary for Library {
    fn arbitrary(random: &mut Gen) -> Self {
        // As text, NaN equals itself.
        let (definitions, [first, second]) = program(random);
        Library(format!(
            "{definitions}{CHURN} (shared = {first}) (entry0 = (show shared)) (entry1 = (show {second})) (entry2 = (show (list shared)))"
        ))
    }
}

#[test]
fn a_loop_over_numbers_may_be_stopped_at_any_step() {
    check(40, (|Library(source)| stops_leave_no_trace(&source)) as fn(_) -> TestResult);
}
