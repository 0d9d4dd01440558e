; The other clauses of a malformed one are no second definition.
; fails: 2 ^error: expected `\)` after the body(?!.*twice)
(f 0 = 0)
(f 1 = y where (y = 1))
(f x = x)
(f 1)
