; A function that is stored in a field, and a list that is printed from one, may be used many times.
; prints: (7 (Just (1 2)) (Just (1 2)))
(box = (Just (let (k = (+ 1 2)) in (lam x (+ x k)))))
(open m = (from-maybe id m))
(listed = (Just (range 1 2)))
(list (open box (open box 1)) listed listed)
