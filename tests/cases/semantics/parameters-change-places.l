; Parameters that a recursion swaps or resets can still be dropped.
; prints: ((2 -2 4 -4) (2 0 0))
(alternate f g l = (case l of () => () (:: x r) => (:: (f x) (alternate g f r))))
(first-only f k l = (case l of () => () (:: x r) => (:: (f x k) (first-only f 0 r))))
(list (alternate succ negate '(1 2 3 4)) (first-only * 2 '(1 2 3)))
