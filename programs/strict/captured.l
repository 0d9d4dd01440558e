; The first program of section 7.8 of the thesis. `n` can be global although closures capture it.
; The thesis has a base function `append`, for which `::` stands here.
; prints: ((3 4) 4 5)
(strict
  (map f l = (if (nl? l) () (:: (f (hd l)) (map f (tl l)))))
  (add n x = (+ n x))
  (goal i = (:: (map (add 2) i) (map (add 3) i)))
  in (goal '(1 2)))
