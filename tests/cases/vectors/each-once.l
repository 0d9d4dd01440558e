; prints: (vector 2 2)
; warns: ^1$
(v = (build-vector 3 (lam i (trace i i))))
(w = (vector-map succ v))
(vector (vector-ref w 1) (+ (vector-ref v 1) (vector-ref v 1)))
