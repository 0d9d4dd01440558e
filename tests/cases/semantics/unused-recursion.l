; A function that would use y for ever, if it were called, does not make y strict.
; prints: 1
((lam y (letrec (f x = (+ y (g x))) (g x = (f x)) in (if (< 1 0) (f 1) 1))) (quotient 1 0))
