; Constructors are lazy, and may be partly applied.
; prints: ((P 1 a) (P 1 b) 2)
(data Pair (P first second))
(append (map (P 1) '(a b)) (list (case (P (error "unused") 2) of (P _ x) => x)))
