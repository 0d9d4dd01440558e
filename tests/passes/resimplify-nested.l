; pass: resimplify
; only: go
(data V (V (! x) (! y)))
(data B (B (! p) (! v)))
(add (V a b) (V c d) = (V (+ a c) (+ b d)))
(go k (B p v) = (if (= k 0) p (go (- k 1) (B (add p v) (add v (V 0.0 -0.1))))))
(go n (B (V 0.0 0.0) (V 1.0 1.0)))

;; (go k argument argument~2 argument~3 argument~4 =
;;   (if (= k 0)
;;     (V argument argument~2)
;;     (let
;;       ((! field) = (+ argument argument~3))
;;       ((! field~2) = (+ argument~2 argument~4))
;;       ((! field~3) = (+ argument~3 0.0))
;;       ((! field~4) = (+ argument~4 -0.1))
;;       ((! k~2) = (- k 1))
;;       in (go k~2 field field~2 field~3 field~4))))
