; pass: fields
(data pair (Two a b))
(go k p = (case p of (Two a b) => (if (= k 0) a (go (- k 1) (Two b (+ a b))))))
(go n (Two 0 1))

;; (optimized)
;; (go k p p~2 = (if (= k 0) p (go (- k 1) p~2 (+ p p~2))))
;; (go n 0 1)
