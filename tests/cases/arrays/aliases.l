; Both parameters are one array, so the update must copy.
; prints: (14 #(5 5))
(either first? a b = (if first? a b))
(sum-of a b = (+ (select (update a 0 9) 0) (select b 0)))
(let (a = (array 2 5)) in (list (sum-of (either #t a a) (either #f (array 1 0) a)) a))
