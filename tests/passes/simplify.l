; pass: simplify
(twice f x = (f (f x)))
(case (Just (twice (+ 1) n)) of Nothing => 0 (Just y) => y)

;; (optimized)
;; (+ 1 (+ 1 n))
