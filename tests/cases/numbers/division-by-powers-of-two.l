; The quotient is right to the bit, also where it is too small to be normal.
; prints: #t
(constant k x = (if (> k 0) (constant (- k 1) x) (list (/ x 2.0) (/ x -4096.0) (/ x 0.125) (/ x 8) (/ x 3.0))))
(variable x = (map (/ x) (cycle-once 1 '(2.0 -4096.0 0.125 8 3.0))))
(cycle-once k xs = (if (> k 0) (cycle-once (- k 1) xs) xs))
(all (lam x (equal? (map show (constant 1 x)) (map show (variable x))))
     '(0.1 -0.0 5e-324 1.5e-323 2.3e-308 1.7e308 +inf.0 +nan.0 7.0))
