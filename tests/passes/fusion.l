; pass: fusion
(total z l = (case l of () => z (:: x r) => (total (+ z x) r)))
(upto a b = (if (> a b) () (:: a (upto (+ a 1) b))))
(total 0 (upto 1 n))

;; (optimized)
;; (total z a b = (if (> a b) z (total (+ z a) (+ a 1) b)))
;; (total 0 1 n)
