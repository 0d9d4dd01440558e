; Dynamic programming with memo tables: global and local alignment of two gene sequences of about n letters, a knapsack
; of n items, and the best order for a chain of matrices. Prints the best score of each, and what the traceback finds.
; variant of: align
; set: n=700
; prints: (869 728 587 305362698 270 243 188 334478221 8800 126 1400 853346 49)

(data Move Stop Pair Delete Insert)
(data Cell (Cell (! score) (! move)))
(data Column (Both a b) (Upper a) (Lower b))
(data Item (Item (! weight) (! worth)))
(data Split (Split (! cost) (! place)))
(data Order Matrix (Product left right))

; A table has a lazy value for each place from (0, 0) to (rows, columns), so its values may refer to each other

(data Table (Table (! width) values))

(tabulate rows columns f =
  (Table (+ columns 1)
         (list->vector (for (i <- (range 0 rows)) (j <- (range 0 columns)) in (f i j)))))

(at (Table width values) i j = (vector-ref values (+ (* i width) j)))

; Test data

(randoms seed = (map (lam s (quotient s 256)) (tail (iterate (lam s (modulo (* s 48271) 2147483647)) seed))))

(letter r = (string-ref "ACGT" (modulo r 4)))

(gene seed size = (map letter (take size (randoms seed))))

(mutate () _ = ())
(mutate (:: c rest) (:: r rs) =
  (case (modulo r 20) of
    0 => (mutate rest rs)
    1 => (:: c (:: (letter (quotient r 20)) (mutate rest rs)))
    k when (< k 5) => (:: (letter (quotient r 20)) (mutate rest rs))
    _ => (:: c (mutate rest rs))))
(mutate letters () = letters)

(hash numbers = (foldl (lam (h x) (modulo (+ (* h 31) x) 1000000007)) 0 numbers))

; Sequence alignment

(gap = -3)

(purine? c = (or (= c "A") (= c "G")))

(similarity a b =
  (cond ((= a b) 2)
        ((= (purine? a) (purine? b)) -1)
        (else -2)))

(better a b = (if (>= (.score a) (.score b)) a b))

(alignments local? upper lower =
  (table
   where
   (table = (tabulate (array-length upper) (array-length lower) cell))
   (cell 0 0 = (Cell 0 Stop))
   (cell i j when (and local? (or (= i 0) (= j 0))) = (Cell 0 Stop))
   (cell i 0 = (Cell (* gap i) Delete))
   (cell 0 j = (Cell (* gap j) Insert))
   (cell i j =
     (let (pair = (Cell (+ (.score (at table (- i 1) (- j 1)))
                           (similarity (select upper (- i 1)) (select lower (- j 1))))
                        Pair))
          (delete = (Cell (+ (.score (at table (- i 1) j)) gap) Delete))
          (insert = (Cell (+ (.score (at table i (- j 1))) gap) Insert))
          (best = (better pair (better delete insert)))
      in (if local? (better (Cell 0 Stop) best) best)))))

(trace-back table upper lower i j columns =
  (case (at table i j) of
    (Cell _ Stop) => columns
    (Cell _ Pair) =>
      (trace-back table upper lower (- i 1) (- j 1) (:: (Both (select upper (- i 1)) (select lower (- j 1))) columns))
    (Cell _ Delete) => (trace-back table upper lower (- i 1) j (:: (Upper (select upper (- i 1))) columns))
    (Cell _ Insert) => (trace-back table upper lower i (- j 1) (:: (Lower (select lower (- j 1))) columns))))

(same? (Both a b) = (= a b))
(same? _ = #f)

(code (Both a b) = (+ (* 128 (ord a)) (ord b)))
(code (Upper a) = (* 128 (ord a)))
(code (Lower b) = (ord b))

(summary table upper lower i j =
  (let (columns = (trace-back table upper lower i j ()))
   in (list (.score (at table i j)) (length columns) (count same? columns) (hash (map code columns)))))

(global upper lower =
  (summary (alignments #f upper lower) upper lower (array-length upper) (array-length lower)))

(local upper lower =
  (let (table = (alignments #t upper lower))
       ((tuple _ i j) = (maximum (for (i <- (range 0 (array-length upper)))
                                      (j <- (range 0 (array-length lower)))
                                  in (tuple (.score (at table i j)) i j))))
   in (summary table upper lower i j)))

; The knapsack, with a row of the best worth at each capacity for each item

(items size =
  (take size (zip-with (lam (a b) (let (weight = (+ 5 (modulo a 40))) in (Item weight (+ (* 3 weight) (modulo b 50)))))
                       (randoms 271) (randoms 828))))

(next-row capacity (Item weight worth) row =
  (list->array (for (room <- (range 0 capacity))
                in (if (< room weight)
                       (select row room)
                       (max (select row room) (+ worth (select row (- room weight))))))))

(chosen room (:: (as item (Item weight _)) others) (:: row (as rows (:: without _))) =
  (if (= (select row room) (select without room))
      (chosen room others rows)
      (:: item (chosen (- room weight) others rows))))
(chosen _ _ _ = ())

(knapsack capacity goods =
  (let (rows = (scanr (next-row capacity) (array (+ capacity 1) 0) goods))
       (taken = (chosen capacity goods rows))
   in (list (select (head rows) capacity) (length taken) (sum (for ((Item weight _) <- taken) in weight)))))

; The chain of matrices

(height Matrix = 0)
(height (Product left right) = (+ 1 (max (height left) (height right))))

(chain sizes =
  ((list (.cost (at table 0 final)) (height (order 0 final)))
   where
   (final = (- (array-length sizes) 2))
   (table = (tabulate final final best))
   (best i j when (>= i j) = (Split 0 i))
   (best i j =
     (minimum-by (comparing .cost)
                 (for (k <- (range i (- j 1)))
                  in (Split (+ (.cost (at table i k))
                               (.cost (at table (+ k 1) j))
                               (* (select sizes i) (select sizes (+ k 1)) (select sizes (+ j 1))))
                            k))))
   (order i j when (= i j) = Matrix)
   (order i j = (let ((Split _ k) = (at table i j)) in (Product (order i k) (order (+ k 1) j))))))

(let (original = (gene 4711 n))
     (relative = (mutate original (randoms 1234)))
     (fragment = (concat (list (gene 99 (quotient n 8))
                               (mutate (take (quotient n 4) (drop (quotient n 2) original)) (randoms 5678))
                               (gene 77 (quotient n 8)))))
     (sizes = (for (r <- (take (+ 2 (quotient n 5)) (randoms 31415))) in (+ 5 (modulo r 60))))
 in (concat (list (global (list->array original) (list->array relative))
                  (local (list->array original) (list->array fragment))
                  (knapsack (* 2 n) (items n))
                  (chain (list->array sizes)))))
