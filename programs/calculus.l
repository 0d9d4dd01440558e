; Numerical differentiation and integration, after Hughes, "Why Functional Programming Matters" (1989).
; Each method is an endless list of ever better estimates. Laziness computes only as many as `within` looks at.
; args: --lines
; prints: sqrt 2 = 1.414213562
; prints: sin' 0 = 1.0
; prints: exp' 1 = 2.718281828
; prints: integral of sin from 0 to pi = 2.0
; prints: integral of 4/(1+x²) from 0 to 1 = 3.141592654

; The first estimate that differs from the one before by no more than the tolerance.
(within tolerance (:: a (as rest (:: b _))) = (if (<= (abs (- a b)) tolerance) b (within tolerance rest)))

; If the error of each estimate goes with the power n of a step that halves, two neighbours cancel it.
(cancel-error n estimates =
  (let (weight = (expt 2 n)) in (zip-with (lam (a b) (/ (- (* b weight) a) (- weight 1))) estimates (tl estimates))))

; Cancels one power after another, and takes the first estimate of each round.
(accelerate (:: n powers) estimates = (:: (head estimates) (accelerate powers (cancel-error n estimates))))

(square-root x = (within 1e-12 (iterate (lam guess (/ (+ guess (/ x guess)) 2)) 1.0)))

(derivative f x =
  (let (slopes = (for (h <- (iterate (* 0.5) 0.5)) in (/ (- (f (+ x h)) (f (- x h))) (* 2 h)))) in
    (within 1e-11 (accelerate (from-by 2 2) slopes))))

; The trapezoid rule with 1, 2, 4, ... strips. Each value of `f` is computed once.
(trapezoids f (tuple a fa) (tuple b fb) =
  (let (middle = (/ (+ a b) 2)) (point = (tuple middle (f middle))) in
    (:: (* (+ fa fb) (- b a) 0.5)
        (zip-with + (trapezoids f (tuple a fa) point) (trapezoids f point (tuple b fb))))))

(integral f a b = (within 1e-11 (accelerate (from-by 2 2) (trapezoids f (tuple a (f a)) (tuple b (f b))))))

(pi = (* 4 (atan 1)))
(report title x = (string-append title " = " (show (/ (round (* x 1e9)) 1e9))))

(list (report "sqrt 2" (square-root 2))
      (report "sin' 0" (derivative sin 0))
      (report "exp' 1" (derivative exp 1))
      (report "integral of sin from 0 to pi" (integral sin 0 pi))
      (report "integral of 4/(1+x²) from 0 to 1" (integral (lam x (/ 4 (+ 1 (square x)))) 0.0 1)))
