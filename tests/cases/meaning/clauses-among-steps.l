; Adjacent definitions of one name are clauses in `for` and `do`, as in `let`. Values still hide each other.
; prints: ((none some some) (neg zero pos) 4)
(then m k = (k m))
(list (for (x <- '(0 1 2)) (label 0 = 'none) (label n = 'some) in (label x))
      (do then (xs <- '(-1 0 1)) (sign 0 = 'zero) (sign n when (< n 0) = 'neg) (sign n = 'pos) (map sign xs))
      (do then (x = 1) (x = (+ x 1)) (f y = (* x y)) (f y = (f (f y))) (f 1)))
