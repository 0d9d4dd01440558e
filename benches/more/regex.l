; Turns n generated regular expressions into automata by derivatives, and matches generated text with them.
; Prints states, accepting states, words matched, lines with a match, and disagreements with direct matching.
; set: n=800
; prints: (16327 4593 4282 10349 0)

(data Regex Void Empty (Char c) (Then first second) (Or choices) (Star body) (Both left right) (Not body))
(data Row (Row accepting moves))

; Smart constructors, which keep the number of different derivatives finite

(anything = (Not Void))

(then a b =
  (case (:: a b) of
    (:: Void _) => Void
    (:: _ Void) => Void
    (:: Empty _) => b
    (:: _ Empty) => a
    (:: (Then x y) _) => (Then x (then y b))
    _ => (Then a b)))

(choices r = (case r of Void => () (Or rs) => rs _ => (list r)))

(any-of rs =
  (case (map head (group (sort (concat-map choices rs)))) of
    () => Void
    (list r) => r
    several => (if (elem anything several) anything (Or several))))

(star r = (case r of Void => Empty Empty => Empty (Star _) => r _ => (Star r)))

(both a b =
  (cond ((or (equal? a Void) (equal? b Void)) Void)
        ((equal? a anything) b)
        ((or (equal? b anything) (equal? a b)) a)
        (else (Both (min a b) (max a b)))))

(complement r = (case r of (Not x) => x _ => (Not r)))
(optional r = (any-of (list Empty r)))
(one-or-more r = (then r (star r)))
(literal text = (foldr (compose then Char) Empty (string->list text)))
(containing r = (then anything (then r anything)))

; Derivatives

(nullable? r =
  (case r of
    Void => #f
    Empty => #t
    (Char _) => #f
    (Then a b) => (and (nullable? a) (nullable? b))
    (Or rs) => (any nullable? rs)
    (Star _) => #t
    (Both a b) => (and (nullable? a) (nullable? b))
    (Not a) => (not (nullable? a))))

(derive c r =
  (case r of
    Void => Void
    Empty => Void
    (Char d) => (if (= c d) Empty Void)
    (Then a b) => (let (first = (then (derive c a) b)) in (if (nullable? a) (any-of (list first (derive c b))) first))
    (Or rs) => (any-of (map (derive c) rs))
    (Star a) => (then (derive c a) r)
    (Both a b) => (both (derive c a) (derive c b))
    (Not a) => (complement (derive c a))))

(matches? r text = (nullable? (foldl (flip derive) r (string->list text))))

; An automaton maps the number of each state to its row. It starts in state 0.

(alphabet = (string->list "abcd "))

(number-states numbers pending =
  (case pending of
    () => numbers
    (:: r rest) =>
      (if (map-member? r numbers)
          (number-states numbers rest)
          (number-states (map-insert r (map-size numbers) numbers)
                         (append (map (lam c (derive c r)) alphabet) rest)))))

(automaton start =
  (let (numbers = (number-states empty-map (list start)))
       (row r = (Row (nullable? r) (list->map (map (lam c (:: c (map-get 0 (derive c r) numbers))) alphabet))))
   in (list->map (map (lam entry (:: (snd entry) (row (fst entry)))) (map->list numbers)))))

(accepting? row = (case row of (Row accepting _) => accepting))

(accepts? dfa text =
  (let (row state = (from-maybe (error "no such state") (map-lookup state dfa)))
       (step state c = (case (row state) of (Row _ moves) => (map-get 0 c moves)))
   in (accepting? (row (foldl step 0 (string->list text))))))

; Expressions and text

(mix seed k = (modulo (+ (* (+ seed k) 48271) (quotient seed 127)) 2147483647))
(pick k seed = (modulo (quotient seed 256) k))
(seeds seed = (tail (iterate (flip mix 7) seed)))

(random-word longest seed =
  (list->string (map (lam s (nth (pick 4 s) alphabet)) (take (+ 1 (pick longest seed)) (seeds seed)))))

(random-regex depth seed =
  (let (part k = (random-regex (- depth 1) (mix seed k)))
   in (if (= depth 0)
          (literal (random-word 2 seed))
          (case (pick 10 seed) of
            0 => (star (part 1))
            1 => (one-or-more (part 1))
            2 => (then (optional (part 1)) (part 2))
            3 => (both (part 1) (complement (part 2)))
            k => (if (< k 7) (then (part 1) (part 2)) (any-of (list (part 1) (part 2))))))))

(text = (map (lam s (unwords (map (random-word 7) (take 6 (seeds (mix s 1)))))) (take 20 (seeds 2024))))
(vocabulary = (concat-map words text))

(examine k =
  (let (r = (random-regex 4 (mix (mix k 1) 2)))
       (whole = (automaton r))
       (search = (automaton (containing r)))
       (rows = (append (map-values whole) (map-values search)))
   in (list (length rows)
            (count accepting? rows)
            (count (accepts? whole) vocabulary)
            (count (accepts? search) text)
            (count (lam w (/= (accepts? whole w) (matches? r w))) vocabulary))))

(map sum (transpose (map examine (range 1 n))))
