; pass: sinking
(fib k = (if (< k 2) k (+ (fib (- k 1)) (fib (- k 2)))))
(let (y = (fib n)) in (if (< n 0) 0 (* y y)))

;; (optimized)
;; (if (< n 0)
;;   0
;;   (letrec
;;     (fib k = (if (< k 2) k (+ (fib (- k 1)) (fib (- k 2)))))
;;     in (let (y = (fib n)) in (* y y))))
