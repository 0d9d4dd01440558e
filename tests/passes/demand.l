; pass: demand
; `x` is sure to be needed, and `y` is needed at most once.
(fib k = (if (< k 2) k (+ (fib (- k 1)) (fib (- k 2)))))
(f x y = (if (> x 100) (f (- x 1) y) (if (> x 0) y 0)))
(f (fib n) (fib 5))

;; (optimized)
;; (once thunk = thunk)  ; marks a thunk that is used at most once, and is not updated
;; (f x y = (if (> x 100) (let ((! x~2) = (- x 1)) in (f x~2 y)) (if (> x 0) y 0)))
;; (fib k =
;;   (if (< k 2) k (+ (let ((! k~2) = (- k 1)) in (fib k~2)) (let ((! k~2) = (- k 2)) in (fib k~2)))))
;; (let ((! x) = (fib n)) in (f x (once (fib 5))))
