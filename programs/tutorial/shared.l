; `x` may not be needed, or else is needed twice, so even `full` gives it a thunk that is updated.
; args: --set n=4
; prints: 48
(factorial k = (if (= k 0) 1 (* k (factorial (- k 1)))))
(add-up x times = (if (= times 0) 0 (+ (add-up x (- times 1)) x)))
(add-up (factorial n) (- n 2))
