; pass: arity
(count k = (if (= k 0) (lam s s) (lam s (count (- k 1) (+ s k)))))
(count n 0)

;; (optimized)
;; (count k argument = (if (= k 0) argument (count (- k 1) (+ argument k))))
;; (count n 0)
