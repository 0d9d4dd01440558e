; An exact number need not fit in a float for its root or its logarithm to fit.
; prints: (863 -921 #t 0.0 -inf.0)
(list (round (log (product (range 1 200)))) (round (log (/ 1 (expt 10 400))))
      (< 0.999e155 (sqrt (expt 10 310))) (sqrt 0) (log 0))
