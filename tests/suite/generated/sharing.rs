//! Programs that share data in every way. A thunk that is wrongly marked as used once gives an error when it is entered again, so each
//! template has a near twin that does not share.

use kvm::{Compiler, Level};
use quickcheck::{Arbitrary, Gen};

use super::templates::{Tables, expand};
use super::{check, observe};
use crate::support::{compile, stdout};

/// `later` keeps its argument from being computed early.
const DEFINITIONS: &str = r#"
(data Box (Box item) (Both left right) Empty)
(data Tree Leaf (Node smaller key larger))
(later x = (if (> input 100) (later (+ x 1)) x))
(upto a b = (if (> a b) () (:: (later a) (upto (+ a 1) b))))
(grow n = (if (< n 1) Leaf (Node (grow (- n 1)) (later n) (grow (- n 2)))))
(total t = (case t of Leaf => 0 (Node l k r) => (+ (total l) (+ k (total r)))))
(flatten t rest = (case t of Leaf => rest (Node l k r) => (flatten l (:: k (flatten r rest)))))
(put x t = (case t of
  Leaf => (Node Leaf x Leaf)
  (Node l k r) => (if (< x k) (Node (put x l) k r) (if (> x k) (Node l k (put x r)) t))))
(open b = (case b of (Box x) => x (Both x y) => (append x y) Empty => ()))
(merge xs ys = (case xs of
  () => ys
  (:: a r) => (case ys of () => xs (:: b s) => (if (< b a) (:: b (merge xs s)) (:: a (merge r ys))))))
(join f xs = (case xs of () => () (:: a r) => (case r of () => xs (:: b s) => (:: (f a b) (join f s)))))
(peek xs = (case xs of () => () (:: a r) => (case r of () => xs (:: b s) => (if (odd? b) xs s))))
(again xs = (case xs of () => () (:: a r) => (case r of () => () (:: b s) => (:: b (append s xs)))))
(loop n f x = (if (< n 1) x (loop (- n 1) f (f x))))
"#;

const MAINS: &[&str] = &["(sum L)", "L", "N", "(list N L)", "T", "B", "(list (F L) (total T))"];

const NUMBERS: &[&str] = &[
    "input",
    "(later 2)",
    "(sum L)",
    "(length L)",
    "(total T)",
    "(if (nl? L) 0 N)",
    "(let (n = N) in (+ n n))",
    "(let (n = N) in (if (odd? N) n (+ n 1)))",
    "(let (xs = L) in (+ (length xs) (sum xs)))",
    "(let (xs = L) in (if (nl? xs) 0 (sum xs)))",
    "(let (xs = L) in (+ (sum (take 1 xs)) (sum (drop 1 xs))))",
    "(let (t = T) in (+ (total t) (total (put N t))))",
    "(let (n = N) in (sum (map (+ n) L)))",
    "(let (v = (list->vector (:: 1 L))) in (+ (vector-ref v 0) (sum (vector->list v))))",
    "(let (xs = L) in (if (equal? xs L) 0 (sum xs)))",
    "(let (m = (list->map (map (lam x (:: x L)) L))) in (sum (append (map-get () m 2) (map-get () m N))))",
];

const LISTS: &[&str] = &[
    "(upto 1 input)",
    "(list (later 4) (later 1))",
    "(F L)",
    "(:: N L)",
    "(open B)",
    "(flatten T L)",
    "(merge L L)",
    "(append L L)",
    "(let (xs = L) in (append xs xs))",
    "(let (xs = L) in (if (odd? N) xs (F xs)))",
    "(let (xs = L) in (zip-with + xs (F xs)))",
    "(let (b = B) in (append (open b) (open b)))",
    "(let (f = F) in (append (f L) (f L)))",
    "(let (f = F) in (f (f L)))",
    "(loop 2 F L)",
    "(concat (join merge (list L L L)))",
    "(concat (case (list L L) of (as ls (:: a (:: b _))) => (if (nl? b) ls (list b a)) ls => ls))",
    "(concat (replicate 2 L))",
    "(let (p = (span odd? L)) in (append (tl p) (hd p)))",
    "(let (p = (span odd? L)) in (append (tl p) (tl p)))",
    "(let ((Both x y) = (Both L L)) in (append y (append x y)))",
    "(letrec (xs = (:: N (take 3 (F xs)))) in (take 1 xs))",
    "(letrec (xs = (append L (take 2 ys))) (ys = (:: 1 (:: 2 xs))) in xs)",
    "(let (xs = L) in (letrec (go n = (if (< n 1) xs (go (- n 1)))) in (go 2)))",
    "(let (xs = L) in (letrec (go n = (if (< n 1) () (append xs (go (- n 1))))) in (go 2)))",
    "(let (xs = L) in (xs () (lam (a r) (:: a (append r xs)))))",
    "(case L of (as xs (:: a r)) => (if (odd? a) xs (append r r)) () => L)",
    "(case L of (as xs (:: a r)) => (append r xs) () => L)",
];

const FUNCTIONS: &[&str] = &[
    "id",
    "(map (+ 1))",
    "peek",
    "again",
    "reverse",
    "sort",
    "(join +)",
    "(filter odd?)",
    "(append L)",
    "(const L)",
    "(compose F F)",
    "(if (odd? N) F F)",
    "(hd (list F F))",
    "(let (xs = L) in (lam ys (merge xs ys)))",
    "(lam xs (concat (take 2 (tails xs))))",
];

const BOXES: &[&str] = &[
    "(Box (upto 1 2))",
    "Empty",
    "(Box L)",
    "(Both L L)",
    "(let (xs = L) in (Both xs xs))",
    "(let (xs = L) in (Both (take 1 xs) (drop 1 xs)))",
    "(if (odd? N) B B)",
    "(with (Both L L) (left = L))",
    "(let (b = (Both L L)) in (Both (.right b) (.left b)))",
    "(let (b = (Both L L)) in (Both (.left b) (.left b)))",
    "(case B of (as b (Both x _)) => (if (nl? x) b (Box x)) b => b)",
];

const TREES: &[&str] = &[
    "(grow input)",
    "Leaf",
    "(put N T)",
    "(foldr put T L)",
    "(let (t = T) in (Node t N t))",
    "(Node T N T)",
];

const TABLES: Tables = &[("N", NUMBERS), ("L", LISTS), ("F", FUNCTIONS), ("B", BOXES), ("T", TREES)];

#[derive(Clone, Debug)]
struct Sharer(String);

impl Arbitrary for Sharer {
    fn arbitrary(random: &mut Gen) -> Self {
        let depth = *random.choose(&[3, 4, 5]).unwrap();
        Sharer(DEFINITIONS.to_string() + &expand(random, TABLES, MAINS, depth))
    }
}

#[test]
fn no_thunk_that_is_shared_loses_its_update() {
    fn property(Sharer(source): Sharer, stress: bool) {
        let expected = observe(&compile(&source, Level::None), false);
        // The analysis sees more of what was written if the simplifier has not run.
        let unsimplified = ["simplify", "fusion", "resimplify", "strictness"];
        for left_out in [&[][..], &unsimplified] {
            let compiler = left_out.iter().fold(Compiler::new(), |compiler, &pass| compiler.without(pass));
            let found = observe(&compiler.compile(&source).unwrap(), stress);
            assert_eq!((&found.output, &found.ending), (&expected.output, &expected.ending), "{source}");
        }
    }
    check(400, property as fn(_, _));
}

#[test]
fn most_of_them_have_a_thunk_that_is_marked() {
    let mut random = Gen::from_size_and_seed(100, 1991);
    let has_mark =
        |_: &usize| stdout(&["optimize", "-e", &Sharer::arbitrary(&mut random).0]).contains("(once ");
    assert!((0..20).filter(has_mark).count() > 10);
}
