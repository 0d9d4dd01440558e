; A closure may run twice on the same array.
; prints: (#(1 0) #(0 1))
(let (a = (array 2 0)) in (map (lam i (update a i 1)) '(0 1)))
