; A case on a function is an application, whatever the function does with the branches.
; prints: (5 10 3 7)
(pick l z = (case l of () => z (:: a b) => (+ z a)))
(list (pick (lam n (lam c 5)) (quotient 1 0))
      (pick (lam n (lam c (+ n n))) 5)
      (pick (lam n (lam c (+ (c 1 0) (c 2 0)))) 0)
      ((:: 3 4) 0 +))
