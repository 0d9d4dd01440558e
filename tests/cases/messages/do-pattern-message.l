; A constant pattern in a `do` that does not match is not spoken of as a function with clauses.
; fails: 1 ^error: (?![^\n]*no clause of)
(then m k = (k m))
(do then (0 <- (+ 1 1)) 'done)
