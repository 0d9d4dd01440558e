; warns: the field `!a` is lazy.*\(! a\)
; prints: 2
(data P (P !a b))
(case (P (error "unused") 2) of (P _ b) => b)
