; fails: 1 depends on itself
(v = (build-vector 2 (lam i (vector-ref v (- 1 i)))))
(vector-ref v 0)
