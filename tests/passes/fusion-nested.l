; pass: fusion
; A loop inside the producer is fused too, whatever it is called.
(total z l = (case l of () => z (:: x r) => (total (+ z x) r)))
(rows a = (if (> a n) () (letrec (go b = (if (> b a) (rows (+ a 1)) (:: (* a b) (go (+ b 1))))) in (go 1))))
(total 0 (rows 1))

;; (optimized)
;; (total z a =
;;   (if (> a n)
;;     z
;;     (letrec
;;       (total~2 z~2 b = (if (> b a) (total z~2 (+ a 1)) (total~2 (+ z~2 (* a b)) (+ b 1))))
;;       in (total~2 z 1))))
;; (total 0 1)
