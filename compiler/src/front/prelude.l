; The prelude. A program is linked with the definitions that it reaches, and its own names win over these.
; Names that start with % are the prelude's own. docs/prelude.md describes the rest.
;
; Where half of a pair is named in a `let` before a lazy call, that is for the collector: it lets go of the
; other half for a thunk that only selects, but not for one that goes on to call.
;
; At `full`, a definition of `%fast-NAME` takes the place of `NAME`.

(data Maybe Nothing (Just value))
(data Either (Left value) (Right value))
(data Ordering LT EQ GT)

; Functions and pairs

(id x = x)
(const x y = x)
(flip f x y = (f y x))
(compose f g x = (f (g x)))
(on f key x y = (f (key x) (key y)))
(curry f x y = (f (:: x y)))
(uncurry f pair = (f (hd pair) (tl pair)))
(fix f = (x where (x = (f x))))
(until done? step x = (if (done? x) x (until done? step (step x))))
(fst pair = (hd pair))
(snd pair = (tl pair))
(%lazy-pair pair = (:: (hd pair) (tl pair)))
(maybe default f m = (case m of Nothing => default (Just x) => (f x)))
(from-maybe default m = (maybe default id m))
(either f g e = (case e of (Left x) => (f x) (Right y) => (g y)))

; Kinds of value

(%has-kind? kind x = (and (%base? x) (= (%kind x) kind)))
(integer? x = (%has-kind? 'integer x))
(number? x = (or (integer? x) (%has-kind? 'fraction x)))
(boolean? x = (%has-kind? 'boolean x))
(symbol? x = (%has-kind? 'symbol x))
(string? x = (%has-kind? 'string x))
(array? x = (%has-kind? 'array x))
(null? x = (and (%callable? x) (nl? x)))
(pair? x = (and (%callable? x) (not (nl? x))))
(list? x = (%callable? x))

; Numbers

(pi = 3.141592653589793)
(zero? x = (= x 0))
(positive? x = (> x 0))
(negative? x = (< x 0))
(even? x = (= (remainder x 2) 0))
(odd? x = (/= (remainder x 2) 0))
(negate x = (- 0 x))
(abs x = (if (< x 0) (- 0 x) x))
(signum x = (if (< x 0) -1 (if (> x 0) 1 0)))
(succ x = (+ x 1))
(pred x = (- x 1))
(square x = (* x x))
(min x y = (if (%before? y x) y x))
(max x y = (if (%before? y x) x y))
(gcd a b = (if (= b 0) (abs a) (gcd b (remainder a b))))
(lcm a b = (if (or (= a 0) (= b 0)) 0 (abs (* a (quotient b (gcd a b))))))
(floor-quotient a b = (quotient (- a (modulo a b)) b))
(truncate x = (quotient (numerator x) (denominator x)))
(floor x = (quotient (- (numerator x) (modulo (numerator x) (denominator x))) (denominator x)))
(ceiling x = (negate (floor (negate x))))
(round x = (let (up = (floor (%add-exactly x 1/2))) in (if (and (= (- up x) 1/2) (odd? up)) (- up 1) up)))
(%fast-even? x = (= (modulo x 2) 0))
(%fast-odd? x = (/= (modulo x 2) 0))
(%fast-truncate x = (%truncate x))
(%fast-floor x = (%floor x))
(%fast-ceiling x = (%ceiling x))
(%fast-round x = (%round x))
(%fast-expt base power = (case power of 2 => (square (* base 1)) _ => (%expt base power)))
(expt base power = (%expt base power))
(%expt base power =
  (cond ((%has-kind? 'fraction power) (%float-power base power))
        ((< power 0) (%inverse-power base (negate power)))
        ((= power 0) (if (and (number? base) (inexact? base)) 1.0 1))
        (else (%power base power))))
(%power base n =
  (cond ((even? n) (square (%power base (quotient n 2))))
        ((= n 1) (* base 1))
        (else (* base (%power base (- n 1))))))
; The smallest floats are the inverses of numbers that no float can hold. Those are reached by way of half the power.
(%inverse-power base n =
  (let (whole = (%power base n)) (half = (%inverse-power base (quotient n 2))) in
    (if (and (> n 1) (inexact? whole) (> (abs whole) 1.7976931348623157e308))
        (* half (if (even? n) half (/ half base)))
        (/ 1 whole))))
; The root of n/b² gives the upper digits. With b⁴ <= n, one step of Newton's method then comes within 1 of
; the root, and with n < b⁸ each call drops a quarter of the digits or more.
(isqrt n =
  ((if (< n 0) (error "expected a number that is not negative for `isqrt`") (root n))
   where
   (root m = (descend m (if (< m 16) 4 (above m 2 4 16))))
   (above m b b2 b4 = (let (b8 = (square b4)) in (if (> b8 m) (* b (+ (root (quotient m b2)) 1)) (above m b2 b4 b8))))
   (descend m x = (if (<= (square x) m) x (descend m (quotient (+ x (quotient m x)) 2))))))

; Structural equality and order

(equal? x y =
  (cond ((%base? x) (and (%base? y) (= x y)))
        ((%base? y) #f)
        ((%callable? x)
         (and (%callable? y)
              (case x of
                () => (nl? y)
                (:: a r) => (case y of () => #f (:: b s) => (and (equal? a b) (equal? r s))))))
        (else (and (not (%callable? y)) (%fields-equal? (%unpack-to-equate x) (%unpack-to-equate y))))))

; The last field is compared by a tail call, so a long chain of constructors takes no stack.
(%fields-equal? xs ys =
  (case xs of
    () => (nl? ys)
    (:: a r) => (case ys of
                  () => #f
                  (:: b s) => (if (and (nl? r) (nl? s)) (equal? a b) (and (equal? a b) (%fields-equal? r s))))))

; -1, 0 or 1. Base values come before lists, and lists before declared types.
(%order x y = (if (and (%base? x) (%base? y)) (%compare x y) (%order-compound x y)))
(%order-compound x y =
  (cond ((%base? x) -1)
        ((%base? y) 1)
        ((%callable? x) (if (%callable? y) (%order-lists x y) -1))
        ((%callable? y) 1)
        (else (%order-fields (%unpack-to-order x) (%unpack-to-order y)))))
(%order-lists xs ys =
  (case xs of
    () => (if (nl? ys) 0 -1)
    (:: a r) => (case ys of () => 1 (:: b s) => (let (first = (%order a b)) in (if (= first 0) (%order r s) first)))))
; As in `%fields-equal?`, the last field is compared by a tail call.
(%order-fields xs ys =
  (case xs of
    () => (%order-lists xs ys)
    (:: a r) => (case ys of
                  () => (%order-lists xs ys)
                  (:: b s) => (if (and (nl? r) (nl? s))
                                  (%order a b)
                                  (case (%order a b) of 0 => (%order-fields r s) first => first)))))
; As `%unpack`, but a map gives its keys and values in order, and not its tree. Maps of two sizes are not equal, so
; the size comes first there. In a program without maps, the linker puts `%unpack` itself in the place of these two.
(%unpack-to-equate x = (%unpack-with-entries 3 x))
(%unpack-to-order x = (%unpack-with-entries 2 x))
(%unpack-with-entries kept x =
  (case x of (MapBin _ _ _ _ _) => (append (take kept (%unpack x)) (%map-entries x ())) _ => (%unpack x)))
(%map-entries m rest = (case m of MapTip => rest (MapBin _ k v l r) => (%map-entries l (:: k (:: v (%map-entries r rest))))))
(%before? x y = (< (%order x y) 0))
(%fast-%before? x y = (if (%base? x) (if (%base? y) (%precedes x y) #t) (< (%order x y) 0)))
(compare x y = (case (%order x y) of -1 => LT 0 => EQ _ => GT))
(comparing key x y = (compare (key x) (key y)))

; Making lists

(from n = (seq n (:: n (from (+ n 1)))))
(from-by n step = (seq n (:: n (from-by (+ n step) step))))
(range first last = (if (> first last) () (:: first (range (+ first 1) last))))
(range-by first last step =
  (if (if (< step 0) (< first last) (> first last)) () (:: first (range-by (+ first step) last step))))
(iterate f x = (:: x (iterate f (f x))))
(repeat x = (xs where (xs = (:: x xs))))
(replicate n x = (if (<= n 0) () (:: x (replicate (- n 1) x))))
(cycle xs = (if (nl? xs) () (ring where (ring = (append xs ring)))))
(unfoldr f seed =
  (case (f seed) of Nothing => () (Just next) => (let (later = (tl next)) in (:: (hd next) (unfoldr f later)))))

; Folds and scans

(foldr f z xs = (case xs of () => z (:: x r) => (f x (foldr f z r))))
(foldl f z xs = (seq z (case xs of () => z (:: x r) => (foldl f (f z x) r))))
(foldl' f z xs = (foldl f z xs))
(foldl1 f xs = (case xs of () => (error "expected a list with an element, found ()") (:: x r) => (foldl f x r)))
; It takes the first element in the loop, so that it can be fused with what makes the list.
(%fast-foldl1 f xs =
  ((go #f (error "expected a list with an element, found ()") xs)
   where
   (go started? z ys = (case ys of () => z (:: y r) => (let ((! next) = (if started? (f z y) y)) in (go #t next r))))))
(foldr1 f xs = (case xs of () => (error "expected a list with an element, found ()") (:: x r) => (if (nl? r) x (f x (foldr1 f r)))))
(scanl f z xs = (:: z (case xs of () => () (:: x r) => (scanl f (f z x) r))))
(scanl1 f xs = (case xs of () => () (:: x r) => (scanl f x r)))
(scanr f z xs = (case xs of () => (list z) (:: x r) => (let (rest = (scanr f z r)) in (:: (f x (hd rest)) rest))))
(scanr1 f xs =
  (case xs of
    () => ()
    (:: x r) => (if (nl? r) (list x) (let (rest = (scanr1 f r)) in (:: (f x (hd rest)) rest)))))
(length xs = (foldl (lam (n x) (+ n 1)) 0 xs))
(sum xs = (foldl + 0 xs))
(product xs = (foldl * 1 xs))
(minimum xs = (foldl1 min xs))
(maximum xs = (foldl1 max xs))
(any p xs = (case xs of () => #f (:: x r) => (or (p x) (any p r))))
(all p xs = (case xs of () => #t (:: x r) => (and (p x) (all p r))))
(count p xs = (length (filter p xs)))

; Transforming lists

(map f xs = (case xs of () => () (:: x r) => (:: (f x) (map f r))))
(filter p xs = (case xs of () => () (:: x r) => (if (p x) (:: x (filter p r)) (filter p r))))
(map-maybe f xs =
  (case xs of () => () (:: x r) => (case (f x) of Nothing => (map-maybe f r) (Just y) => (:: y (map-maybe f r)))))
(cat-maybes ms = (map-maybe id ms))
(map-accum-l f state xs =
  (case xs of
    () => (tuple state ())
    (:: x r) => (let ((tuple next y) = (f state x)) ((tuple final ys) = (map-accum-l f next r)) in (tuple final (:: y ys)))))
(append xs ys = (case xs of () => ys (:: x r) => (:: x (append r ys))))
(concat xss = (foldr append () xss))
(concat-map f xs = (case xs of () => () (:: x r) => (append (f x) (concat-map f r))))
(reverse xs = (foldl (flip ::) () xs))
(intersperse separator xs =
  (case xs of () => () (:: x r) => (:: x (foldr (lam (y rest) (:: separator (:: y rest))) () r))))
(intercalate separator xss = (concat (intersperse separator xss)))
; Rows may be endless in number, or fail, so a column that is passed over must leave the lower rows alone. Here
; that adds a thunk to a chain, so after some columns a slower way takes over, which makes none.
(transpose rows =
  ((go 256 rows)
   where
   (go budget rs =
     (let (filled = (filter pair? rs)) in
       (cond ((nl? filled) ())
             ((= budget 0) (%transpose-wide filled))
             (else (:: (map hd filled) (go (- budget 1) (map tl filled)))))))))
(%transpose-wide rows =
  ((case rows of () => () (:: row lower) => (put row (%unchained-tails (%transpose-wide lower))))
   where
   (put row belows =
     (case belows of
       () => ()
       (:: below later) => (if (pair? row) (case row of () => () (:: x r) => (:: (:: x (hd below)) (put r later))) below)))))

; As `(iterate tl xs)`, but passing over n elements leaves log n thunks, not a chain of n. The elements are the
; leaves of ever deeper trees, and a tree that nobody looks into stays one thunk. `grow` pairs a tree with the
; element after it; its `seq` keeps the stack as shallow as the tree.
(%unchained-tails xs =
  ((trees 0 xs)
   where
   (trees depth first =
     (let (grown = (grow depth first)) (next = (tl grown)) in (leaves depth (hd grown) (trees (+ depth 1) next))))
   (grow depth first =
     (seq first
          (if (= depth 0)
              (:: first (tl first))
              (let (left = (grow (- depth 1) first)) (middle = (tl left)) (right = (grow (- depth 1) middle)) in
                (:: (:: (hd left) (hd right)) (tl right))))))
   (leaves depth tree rest =
     (if (= depth 0)
         (:: tree rest)
         (let (right = (tl tree)) in (leaves (- depth 1) (hd tree) (leaves (- depth 1) right rest)))))))

(zip-with f xs ys =
  (case xs of () => () (:: x r) => (case ys of () => () (:: y s) => (:: (f x y) (zip-with f r s)))))
(zip-with3 f xs ys zs = (zip-with id (zip-with f xs ys) zs))
(zip xs ys = (zip-with :: xs ys))
(zip3 xs ys zs = (zip-with3 (lam (x y z) (tuple x y z)) xs ys zs))
(unzip3 triples =
  (case triples of
    () => (tuple () () ())
    (:: (tuple x y z) r) => (let ((tuple xs ys zs) = (unzip3 r)) in (tuple (:: x xs) (:: y ys) (:: z zs)))))
(unzip pairs = (%lazy-pair (%unzip pairs)))
(%unzip pairs =
  (case pairs of
    () => (:: () ())
    (:: pair r) => (let (rest = (%unzip r)) in (:: (:: (hd pair) (hd rest)) (:: (tl pair) (tl rest))))))
(subsequences xs = (:: () (%nonempty-subsequences xs)))
(%nonempty-subsequences xs =
  (case xs of
    () => ()
    (:: x r) => (:: (list x) (concat-map (lam ys (list ys (:: x ys))) (%nonempty-subsequences r)))))
; The first is the list itself, which need not end. `chosen` and `passed` are in reverse.
(permutations xs =
  ((:: xs (tl (arrange () xs ())))
   where
   (arrange chosen left rest = (if (nl? left) (:: (reverse chosen) rest) (choose chosen () left rest)))
   (choose chosen passed left rest =
     (case left of
       () => rest
       (:: x r) => (arrange (:: x chosen) (foldl (flip ::) r passed) (choose chosen (:: x passed) r rest))))))

; Parts of lists

(head xs = (case xs of () => (error "expected a list with an element, found ()") (:: x r) => x))
(tail xs = (case xs of () => (error "expected a list with an element, found ()") (:: x r) => r))
(last xs = (case xs of () => (error "expected a list with an element, found ()") (:: x r) => (if (nl? r) x (last r))))
(%fast-last xs =
  ((go (error "expected a list with an element, found ()") xs) where (go z ys = (case ys of () => z (:: y r) => (go y r)))))
(init xs = (case xs of () => (error "expected a list with an element, found ()") (:: x r) => (if (nl? r) () (:: x (init r)))))
(nth i xs =
  (case (if (< i 0) () (drop i xs)) of
    () => (error (string-append "expected an index inside the list for `nth`, found " (number->string i)))
    (:: x r) => x))
(take n xs = (if (<= n 0) () (case xs of () => () (:: x r) => (:: x (take (- n 1) r)))))
(drop n xs = (if (<= n 0) xs (case xs of () => () (:: x r) => (drop (- n 1) r))))
(take-while p xs = (case xs of () => () (:: x r) => (if (p x) (:: x (take-while p r)) ())))
(drop-while p xs = (case xs of () => () (:: x r) => (if (p x) (drop-while p r) (:: x r))))
(split-at n xs = (%lazy-pair (%split-at n xs)))
(%split-at n xs =
  (if (<= n 0)
      (:: () xs)
      (case xs of
        () => (:: () ())
        (:: x r) => (let (rest = (%split-at (- n 1) r)) in (:: (:: x (hd rest)) (tl rest))))))
(span p xs =
  (case xs of
    () => (:: () ())
    (:: x r) => (if (p x) (let (rest = (span p r)) in (:: (:: x (hd rest)) (tl rest))) (:: () (:: x r)))))
(break p xs = (span (compose not p) xs))
(partition p xs =
  (case xs of
    () => (:: () ())
    (:: x r) => (let (rest = (partition p r)) in
                  (if (p x) (:: (:: x (hd rest)) (tl rest)) (:: (hd rest) (:: x (tl rest)))))))
(chunks-of n xs =
  (if (nl? xs) () (let (parts = (%split-at n xs)) (after = (tl parts)) in (:: (hd parts) (chunks-of n after)))))
(tails xs = (:: xs (case xs of () => () (:: x r) => (tails r))))
(inits xs =
  ((go 0 xs)
   where
   (go n ys = (seq n (:: (take n xs) (case ys of () => () (:: y r) => (go (+ n 1) r)))))))
(group-by same? xs =
  (case xs of
    () => ()
    (:: x r) => (let (parts = (span (same? x) r)) (after = (tl parts)) in (:: (:: x (hd parts)) (group-by same? after)))))
(group xs = (group-by equal? xs))

; Searching

(elem x xs = (any (equal? x) xs))
(elem? x xs = (elem x xs))
(find p xs = (case xs of () => Nothing (:: x r) => (if (p x) (Just x) (find p r))))
(find-index p xs = (maybe Nothing (compose Just hd) (find (compose p tl) (zip (from 0) xs))))
(elem-index x xs = (find-index (equal? x) xs))
(lookup key pairs = (maybe Nothing (compose Just tl) (find (lam pair (equal? key (hd pair))) pairs)))
(delete x xs = (case xs of () => () (:: y r) => (if (equal? x y) r (:: y (delete x r)))))
(nub xs =
  ((go empty-map xs)
   where
   (go seen ys = (case ys of
                   () => ()
                   (:: y r) => (if (map-member? y seen) (go seen r) (:: y (go (map-insert y #t seen) r)))))))
(prefix? xs ys = (case xs of () => #t (:: x r) => (case ys of () => #f (:: y s) => (and (equal? x y) (prefix? r s)))))
(suffix? xs ys = (prefix? (reverse xs) (reverse ys)))
(infix? xs ys = (any (prefix? xs) (tails ys)))
(strip-prefix xs ys =
  (case xs of () => (Just ys) (:: x r) => (case ys of () => Nothing (:: y s) => (if (equal? x y) (strip-prefix r s) Nothing))))

; Sorting: a stable merge sort, bottom up, which yields its first element after linear work.

(sort xs = (%merge-sort %before? xs))
(sort-by order xs = (%merge-sort (lam (x y) (case (order x y) of #t => #t #f => #f LT => #t EQ => #f GT => #f)) xs))
(sort-on key xs = (map tl (%merge-sort (on %before? hd) (map (lam x (:: (key x) x)) xs))))
(%merge-sort before? xs =
  ((%combine-pairwise merge () (map (lam x (list x)) xs))
   where
   (merge as bs =
     (case as of
       () => bs
       (:: a r) => (case bs of () => as (:: b s) => (if (before? b a) (:: b (merge as s)) (:: a (merge r bs))))))))

; A fold in the shape of a balanced tree.
(%combine-pairwise f none xs =
  ((rounds xs)
   where
   (pairs ys = (case ys of () => () (:: a r) => (case r of () => ys (:: b s) => (:: (f a b) (pairs s)))))
   (rounds ys = (case ys of () => none (:: a r) => (if (nl? r) a (rounds (pairs ys)))))))

; Strings. A character is a string of length one.

(string=? a b = (= a b))
(string<? a b = (< a b))
(string>? a b = (> a b))
(string-ref s i = (substring s i (+ i 1)))
(string->list s =
  ((go 0)
   where
   (go i = (if (= i (%byte-length s)) () (let (c = (%character-at s i)) in (:: c (go (+ i (%byte-length c)))))))))
; Appending to "" makes sure that a lone element is a string.
(list->string strings = (case strings of () => "" (:: s r) => (string-append "" (foldl string-append s r))))
; This holds the whole list. At `full`, the optimizer puts a loop in its place.
(%concat-strings strings = (string-append "" (%combine-pairwise string-append "" strings)))
(string-concat strings = (%concat-strings strings))
(string-join separator strings = (%concat-strings (intersperse separator strings)))
(string-split separator s =
  ((if (= separator "") (string->list s) (go 0))
   where
   (go i = (case (%find s separator i) of
             #f => (list (%byte-slice s i (%byte-length s)))
             j => (:: (%byte-slice s i j) (go (+ j (%byte-length separator))))))))
(string-replace old new s = (string-join new (string-split old s)))
(string-reverse s = (foldl (flip string-append) "" (string->list s)))
(string-contains? part s = (/= (%find s part 0) #f))
(string-prefix? part s = (and (<= (string-length part) (string-length s)) (= part (substring s 0 (string-length part)))))
(string-suffix? part s =
  (let (start = (- (string-length s) (string-length part))) in
    (and (>= start 0) (= part (substring s start (string-length s))))))
(string-trim s =
  ((%byte-slice s (%find-space s #f 0) (end-of-last 0))
   where
   (end-of-last i = (let (j = (%find-space s #f i)) in (if (= j (%byte-length s)) i (end-of-last (%find-space s #t j)))))))
(digit? c = (and (= (string-length c) 1) (>= c "0") (<= c "9")))
(upper-case? s = (and (= s (string-upcase s)) (/= s (string-downcase s))))
(lower-case? s = (and (= s (string-downcase s)) (/= s (string-upcase s))))
(pad-left width fill s = (string-append (%padding (- width (string-length s)) fill) s))
(pad-right width fill s = (string-append s (%padding (- width (string-length s)) fill)))
(%padding n fill = (list->string (take n (cycle (string->list fill)))))
; Only for an infinity and NaN is `(- x x)` not 0.
(show-fixed places x =
  (let (after = (if (< places 0) 0 places))
       (digits = (pad-left (+ after 1) "0" (number->string (round (* (abs (inexact->exact x)) (expt 10 after))))))
       (point = (- (string-length digits) after)) in
    (if (= (- x x) 0)
        (string-append (if (< x 0) "-" "") (substring digits 0 point) (if (= after 0) "" ".") (substring digits point (+ point after)))
        (number->string x))))
(words s =
  ((go 0)
   where
   (go i = (let (start = (%find-space s #f i)) (end = (%find-space s #t start)) in
             (if (= start end) () (:: (%byte-slice s start end) (go end)))))))
(unwords strings = (string-join " " strings))
(lines s =
  ((go (string-split "\n" s))
   where
   (go parts = (case parts of () => () (:: line r) => (if (and (= line "") (nl? r)) () (:: line (go r)))))))
(unlines strings = (%concat-strings (map (lam s (string-append s "\n")) strings)))

(show x = (if (%base? x) (%show x) (list->string (%shows x ()))))
(display x = (if (string? x) x (show x)))
(%shows x rest =
  (cond ((%base? x) (:: (%show x) rest))
        ((%callable? x) (case x of () => (:: "()" rest) (:: a r) => (:: "(" (%shows a (%shows-tail r rest)))))
        (else (let (parts = (tl (%unpack x))) in
                (if (nl? (tl parts))
                    (:: (hd parts) rest)
                    (:: "(" (:: (hd parts) (%shows-tail (tl parts) rest))))))))
(%shows-tail x rest =
  (if (%callable? x)
      (case x of () => (:: ")" rest) (:: a r) => (:: " " (%shows a (%shows-tail r rest))))
      (:: " . " (%shows x (:: ")" rest)))))

; Each read names the line before it, which keeps the reads in order.
(stdin = (%lines-after #f))
(%lines-after previous = (case (%read-line previous) of #f => () line => (:: line (%lines-after line))))

; Arrays

(list->array xs = (%fill (array (length xs) 0) 0 xs))
(%fill a i xs = (seq a (seq i (case xs of () => a (:: x r) => (%fill (%initialize i x a) (+ i 1) r)))))
(array->list a = (%elements a 0))
(%elements a i = (if (= i (array-length a)) () (let (x = (select a i)) in (seq x (:: x (%elements a (+ i 1)))))))

; Vectors. The table is an array of cells, each evaluated, around elements that are lazy.

(data Vector (%vector (! table)) (%cell element))

(vector? x = (case x of (%vector _) => #t _ => #f))
(vector-length v = (case v of (%vector table) => (array-length table)))
(vector-ref v i = (case v of (%vector table) => (case (%fetch table i) of (%cell x) => x)))
(build-vector n f =
  ((go 0 (array n 0))
   where
   (go i table = (seq table (if (= i n) (%vector table) (go (+ i 1) (%store i (%cell (f i)) table)))))))
(list->vector xs =
  ((go 0 xs (array (length xs) 0))
   where
   (go i ys table = (seq table (seq i (case ys of () => (%vector table) (:: y r) => (go (+ i 1) r (%store i (%cell y) table))))))))
; An element of the result holds its own original, and not the whole vector.
(vector-map f v =
  ((go 0 (array (vector-length v) 0))
   where
   (go i table =
     (seq table
       (case v of (%vector old) =>
         (if (= i (array-length old))
             (%vector table)
             (case (%fetch old i) of (%cell x) => (go (+ i 1) (%store i (%cell (f x)) table)))))))))
(vector->list v = (case v of (%vector table) => (%vector-elements table 0)))
(%vector-elements table i =
  (if (= i (array-length table)) () (case (%fetch table i) of (%cell x) => (:: x (%vector-elements table (+ i 1))))))
; A name without fields is shown bare, so that of the empty vector has its brackets. It also comes first that way.
(%vector-parts table = (if (= (array-length table) 0) (list "(vector)") (:: "vector" (%vector-elements table 0))))

; Ordered maps: weight-balanced trees with the parameters 3 and 2.
; Keys are in the order of `compare`. The tree is built strictly; values stay lazy.

(data Map MapTip (MapBin size key value left right))

(empty-map = MapTip)
(map-size m = (case m of MapTip => 0 (MapBin size _ _ _ _) => size))
(map-lookup key m =
  (case m of
    MapTip => Nothing
    (MapBin _ k v l r) => (case (%order key k) of -1 => (map-lookup key l) 0 => (Just v) _ => (map-lookup key r))))
(map-get default key m = (from-maybe default (map-lookup key m)))
(map-member? key m = (maybe #f (const #t) (map-lookup key m)))
; These two build no `Just`.
(%fast-map-get default key m =
  (case m of
    MapTip => default
    (MapBin _ k v l r) => (case (%order key k) of -1 => (map-get default key l) 0 => v _ => (map-get default key r))))
(%fast-map-member? key m =
  (case m of
    MapTip => #f
    (MapBin _ k _ l r) => (case (%order key k) of -1 => (map-member? key l) 0 => #t _ => (map-member? key r))))
(map-insert key value m = (%map-put key value (lam (old keep) (keep value)) m))
(map-insert-with f key value m = (%map-put key value (lam (old keep) (let (new = (f value old)) in (seq new (keep new)))) m))
(%map-put key value replace m =
  (case m of
    MapTip => (seq key (MapBin 1 key value MapTip MapTip))
    (MapBin size k v l r) =>
      (case (%order key k) of
        -1 => (%map-balance k v (%map-put key value replace l) r)
        0 => (replace v (lam new (MapBin size key new l r)))
        _ => (%map-balance k v l (%map-put key value replace r)))))
(map-delete key m =
  (case m of
    MapTip => MapTip
    (MapBin _ k v l r) =>
      (case (%order key k) of
        -1 => (%map-balance k v (map-delete key l) r)
        1 => (%map-balance k v l (map-delete key r))
        _ => (case (map->list r) of
               () => l
               (:: least rest) => (%map-balance (hd least) (tl least) l (map-delete (hd least) r))))))
(map-adjust f key m = (case (map-lookup key m) of Nothing => m (Just v) => (let ((! new) = (f v)) in (map-insert key new m))))
(map-alter f key m = (case (f (map-lookup key m)) of Nothing => (map-delete key m) (Just new) => (seq new (map-insert key new m))))
(map-empty? m = (= (map-size m) 0))
(map-min m =
  (case m of
    MapTip => (error "expected a map with an entry, found an empty one")
    (MapBin _ k v l _) => (if (map-empty? l) (:: k v) (map-min l))))
(map-max m =
  (case m of
    MapTip => (error "expected a map with an entry, found an empty one")
    (MapBin _ k v _ r) => (if (map-empty? r) (:: k v) (map-max r))))
(map-delete-min m = (case m of MapTip => MapTip (MapBin _ k v l r) => (if (map-empty? l) r (%map-balance k v (map-delete-min l) r))))
(map-foldl f z m = (seq z (case m of MapTip => z (MapBin _ k v l r) => (let ((! before) = (map-foldl f z l)) in (map-foldl f (f before k v) r)))))
(map-foldr f z m = (case m of MapTip => z (MapBin _ k v l r) => (map-foldr f (f k v (map-foldr f z r)) l)))
(map-map f m = (case m of MapTip => MapTip (MapBin _ k v l r) => (%map-node k (f v) (map-map f l) (map-map f r))))
(map-map-with-key f m =
  (case m of MapTip => MapTip (MapBin _ k v l r) => (%map-node k (f k v) (map-map-with-key f l) (map-map-with-key f r))))
(map->list m = (map-foldr (lam (k v rest) (:: (:: k v) rest)) () m))
(list->map pairs = (foldl (lam (m pair) (map-insert (hd pair) (tl pair) m)) MapTip pairs))
(list->map-with f pairs = (foldl (lam (m pair) (map-insert-with f (hd pair) (tl pair) m)) MapTip pairs))
(map-keys m = (map hd (map->list m)))
(map-values m = (map tl (map->list m)))
(map-union a b =
  (case a of
    MapTip => b
    (MapBin _ k v l r) =>
      (if (= (map-size b) 0)
          a
          (%map-split k b (lam (less more) (%map-join k v (map-union l less) (map-union r more)))))))
(map-union-with f a b =
  (case a of
    MapTip => b
    (MapBin _ k v l r) =>
      (if (map-empty? b)
          a
          (%map-split k b (lam (less more)
            (let (joined value = (%map-join k value (map-union-with f l less) (map-union-with f r more))) in
              (case (map-lookup k b) of Nothing => (joined v) (Just other) => (let ((! both) = (f v other)) in (joined both)))))))))

(%fast-list->map pairs = (%map-of-run hd tl pairs))
(%fast-list->set xs = (%map-of-run id (const #t) xs))
; As long as the keys ascend, insertion gives a tree whose shape depends only on their number, and this builds it at once. A tree's
; weight is its size plus 1. Along the right edge, each left part is perfect, and its weight is the greatest power of 2 below half
; the weight of the whole.
(%map-of-run key-of value-of xs =
  ((case (tree #f (case xs of () => 1 (:: x r) => (weight-of-run 2 (key-of x) r)) xs) of
     (:: m rest) => (foldl (lam (m x) (map-insert (key-of x) (value-of x) m)) m rest))
   where
   (weight-of-run (! weight) (! previous) ys =
     (case ys of () => weight (:: y r) => (let (key = (key-of y)) in (if (%before? previous key) (weight-of-run (+ weight 1) key r) weight))))
   (below-half weight power = (if (< (* 4 power) weight) (below-half weight (* 2 power)) power))
   (tree perfect? weight ys =
     (if (= weight 1)
         (:: MapTip ys)
         (let ((! left-weight) = (if perfect? (quotient weight 2) (below-half weight 1))) in
           (case (tree #t left-weight ys) of (:: l (:: y zs)) =>
             (case (tree perfect? (- weight left-weight) zs) of (:: r rest) =>
               (let ((! size) = (- weight 1)) ((! key) = (key-of y)) in (:: (MapBin size key (value-of y) l r) rest)))))))))

; Calls `use` with the maps of the keys before `key` and after it.
(%map-split key m use =
  (case m of
    MapTip => (use MapTip MapTip)
    (MapBin _ k v l r) =>
      (case (%order key k) of
        -1 => (%map-split key l (lam (less more) (use less (%map-join k v more r))))
        0 => (use l r)
        _ => (%map-split key r (lam (less more) (use (%map-join k v l less) more))))))

; As `%map-balance`, for trees of any two sizes: the lighter goes down the heavier's side until it meets its match.
(%map-join k v l r =
  (cond ((%map-heavier? r l) (case r of (MapBin _ k2 v2 inner outer) => (%map-balance k2 v2 (%map-join k v l inner) outer)))
        ((%map-heavier? l r) (case l of (MapBin _ k2 v2 outer inner) => (%map-balance k2 v2 outer (%map-join k v inner r))))
        (else (%map-node k v l r))))

(%map-node k v l r = (let (size = (+ 1 (+ (map-size l) (map-size r)))) in (seq size (MapBin size k v l r))))
(%map-heavier? a b = (> (+ (map-size a) 1) (* 3 (+ (map-size b) 1))))
(%map-single? inner outer = (< (+ (map-size inner) 1) (* 2 (+ (map-size outer) 1))))
(%map-balance k v l r =
  (cond ((%map-heavier? r l)
         (case r of
           (MapBin _ k2 v2 inner outer) =>
             (if (%map-single? inner outer)
                 (%map-node k2 v2 (%map-node k v l inner) outer)
                 (case inner of
                   (MapBin _ k3 v3 a b) => (%map-node k3 v3 (%map-node k v l a) (%map-node k2 v2 b outer))))))
        ((%map-heavier? l r)
         (case l of
           (MapBin _ k2 v2 outer inner) =>
             (if (%map-single? inner outer)
                 (%map-node k2 v2 outer (%map-node k v inner r))
                 (case inner of
                   (MapBin _ k3 v3 a b) => (%map-node k3 v3 (%map-node k2 v2 outer a) (%map-node k v b r))))))
        (else (%map-node k v l r))))
; It asks for few sizes, and works out the others. That also keeps it small, and each use of a map has a copy of it.
(%fast-%map-balance k v (! l) (! r) =
  (let ((! left) = (map-size l)) ((! right) = (map-size r)) ((! size) = (+ 1 left right)) in
    (cond ((> right (+ (* 3 left) 2)) (%map-rotate-left size k v l left r right))
          ((> left (+ (* 3 right) 2)) (%map-rotate-right size k v l left r right))
          (else (MapBin size k v l r)))))
; `moved` is the size of the node that gets `k`, and `rest` that of its sibling.
(%map-rotate-left size k v l left (MapBin _ k2 v2 inner outer) right =
  (let ((! middle) = (map-size inner)) in
    (if (< (+ middle 1) (* 2 (- right middle)))
        (let ((! moved) = (+ 1 left middle)) in (MapBin size k2 v2 (MapBin moved k v l inner) outer))
        (case inner of (MapBin _ k3 v3 a b) =>
          (let ((! moved) = (+ 1 left (map-size a))) ((! rest) = (- size (+ moved 1))) in
            (MapBin size k3 v3 (MapBin moved k v l a) (MapBin rest k2 v2 b outer)))))))
(%map-rotate-right size k v (MapBin _ k2 v2 outer inner) left r right =
  (let ((! middle) = (map-size inner)) in
    (if (< (+ middle 1) (* 2 (- left middle)))
        (let ((! moved) = (+ 1 right middle)) in (MapBin size k2 v2 outer (MapBin moved k v inner r)))
        (case inner of (MapBin _ k3 v3 a b) =>
          (let ((! moved) = (+ 1 right (map-size b))) ((! rest) = (- size (+ moved 1))) in
            (MapBin size k3 v3 (MapBin rest k2 v2 outer a) (MapBin moved k v b r)))))))
(map-filter p m =
  (case m of
    MapTip => MapTip
    (MapBin _ k v l r) => (if (p v) (%map-join k v (map-filter p l) (map-filter p r)) (%map-concat (map-filter p l) (map-filter p r)))))

; All keys of `l` must come before those of `r`.
(%map-concat l r = (case (map->list r) of () => l (:: least _) => (%map-join (hd least) (tl least) l (map-delete (hd least) r))))

; Sets: maps whose values are all #t.

(empty-set = MapTip)
(set-size s = (map-size s))
(set-empty? s = (= (map-size s) 0))
(set-member? x s = (map-member? x s))
(set-insert x s = (map-insert x #t s))
(set-delete x s = (map-delete x s))
(set-min s =
  (case s of
    MapTip => (error "expected a set with an element, found an empty one")
    (MapBin _ k _ l _) => (if (set-empty? l) k (set-min l))))
(set-max s = (if (set-empty? s) (set-min s) (hd (map-max s))))
(set-subset? a b = (set-empty? (set-difference a b)))
(set-filter p s = (map-filter id (map-map-with-key (lam (x _) (p x)) s)))
(set-map f s = (list->set (map f (set->list s))))
(set-union a b = (map-union a b))
(set-intersection a b = (%set-select #t a b))
(set-difference a b = (%set-select #f a b))
(list->set xs = (foldl (flip set-insert) MapTip xs))
(set->list s = (map-foldr (lam (k v rest) (:: k rest)) () s))

; The elements of `a` that `b` has, or those that it lacks.
(%set-select shared? a b =
  (case a of
    MapTip => MapTip
    (MapBin _ k v l r) =>
      (if (set-empty? b)
          (if shared? MapTip a)
          (%map-split k b (lam (less more)
            (let (left = (%set-select shared? l less)) (right = (%set-select shared? r more)) in
              (if (= shared? (< (+ (map-size less) (map-size more)) (map-size b)))
                  (%map-join k v left right)
                  (%map-concat left right))))))))

; Extremes by an order, as for `sort-by`. Of equal elements, `maximum-by` takes the last and `minimum-by` the first.

(%comes-first? order x y = (case (order x y) of #t => #t #f => #f LT => #t EQ => #f GT => #f))
(maximum-by order xs = (foldl1 (lam (best x) (if (%comes-first? order x best) best x)) xs))
(minimum-by order xs = (foldl1 (lam (best x) (if (%comes-first? order x best) x best)) xs))

; Lists on their way to and from a function of the host, as rows of base values: 0 is (), 1 is followed by a head and a
; tail, and 2 follows a base value.

(%host-send call x =
  (seq call
    (cond ((%base? x) (%argument (%argument call x) 2))
          ((not (%callable? x)) (error "expected base values and lists as the operand of a host function, found a constructor"))
          ((nl? x) (%argument call 0))
          (else (%host-send (%host-send (%argument call 1) (hd x)) (tl x))))))
(%host-receive row = (%host-read row (array-length row) ()))

; Reads the row backwards from `end`. The stack has the values that start there or later.
(%host-read row end stack =
  (if (= end 0)
      (hd stack)
      (case (select row (- end 1)) of
        0 => (%host-read row (- end 1) (:: () stack))
        1 => (case stack of (:: head (:: tail rest)) => (%host-read row (- end 1) (:: (:: head tail) rest)))
        _ => (let (x = (select row (- end 2))) in (seq x (%host-read row (- end 2) (:: x stack)))))))
