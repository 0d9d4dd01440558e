; A loop may take a record apart before its first turn, but evaluates no more of it than the turns do.
; prints: (0.0 0.0 30.0 36.0 6)
(data Point (Point x y))
(data Ray (Ray from to))
(later k x = (if (< k 1) x (later (- k 1) x)))
(reach ray total ks =
  (case ks of
    () => total
    (:: k more) =>
      (seq total
        (cond ((< k 0) (reach ray total more))
              ((< k 10) (reach ray (+ total (* k (.x (.from ray)))) more))
              (else (reach ray (+ total (.y (.to ray))) more))))))
(list (reach (error "ray") 0.0 ())
      (reach (error "ray") 0.0 '(-1 -2))
      (reach (later 1 (Ray (Point (later 1 5.0) (error "y")) (error "to"))) 0.0 '(1 -1 2 3))
      (reach (Ray (Point 5.0 0.0) (later 1 (Point 0.0 3.0))) 0.0 '(1 2 10 3 11))
      (reach (Ray (Point 1 0) (Point 0 0)) 0 '(1 2 3)))
