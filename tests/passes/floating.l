; pass: floating
; The number is computed once. The list is not, as it would then be kept.
(count k = (if (= k 0) 0 (+ 1 (count (- k 1)))))
(down k = (if (= k 0) () (:: k (down (- k 1)))))
(go k = (if (= k 0) () (:: (+ k (count 100)) (:: (down 3) (go (- k 1))))))
(go n)

;; (optimized)
;; (count k = (if (= k 0) 0 (+ 1 (count (- k 1)))))
;; (closed = (count 100))
;; (down k = (if (= k 0) () (:: k (down (- k 1)))))
;; (go k = (if (= k 0) () (:: (+ k closed) (:: (down 3) (go (- k 1))))))
;; (go n)
