; pass: simplify
; `costly` is used once, but under a lambda that is called twice. It must stay outside.
(fib k = (if (< k 2) k (+ (fib (- k 1)) (fib (- k 2)))))
(costly = (fib n))
(again k = (if (= k 0) 0 (+ costly (again (- k 1)))))
(again (+ 1 1))

;; (optimized)
;; (fib k = (if (< k 2) k (+ (fib (- k 1)) (fib (- k 2)))))
;; (costly = (fib n))
;; (again k = (if (= k 0) 0 (+ costly (again (- k 1)))))
;; (again 2)
