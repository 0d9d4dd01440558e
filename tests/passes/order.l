; pass: order
; The call of `count` has evaluated `x` by the time that the sum needs it.
(count k = (if (= k 0) 0 (+ 1 (count (- k 1)))))
(go k x = (if (= k 0) 0 (if (> k 3) (go (- k 1) (count k)) (+ (count x) (+ x (go (- k 1) (count k)))))))
(go n (count n))

;; (optimized)
;; (evaluated value = value)  ; marks a variable that needs no test for a thunk
;; (count k = (if (= k 0) 0 (+ 1 (let ((! k~2) = (- k 1)) in (count k~2)))))
;; (go k x =
;;   (if (= k 0)
;;     0
;;     (if (> k 3)
;;       (let ((! k~2) = (- k 1)) in (go k~2 (count k)))
;;       (+ (count x) (+ (evaluated x) (let ((! k~2) = (- k 1)) in (go k~2 (count k))))))))
;; (go n (count n))
