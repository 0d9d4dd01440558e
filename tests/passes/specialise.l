; pass: specialise
(times f k x = (if (= k 0) x (times f (- k 1) (f x))))
(+ (times (lam x (* x 2)) n 1) (times (lam x (+ x 3)) n 1))

;; (optimized)
;; (+
;;   (letrec (times k x = (if (= k 0) x (times (- k 1) (* x 2)))) in (times n 1))
;;   (letrec (times k x = (if (= k 0) x (times (- k 1) (+ x 3)))) in (times n 1)))
