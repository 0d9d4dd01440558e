; The third program of section 7.8 of the thesis: closures inside a list.
; prints: 40
(strict
  (compose fs c = (if (nl? fs) c ((hd fs) (compose (tl fs) c))))
  (twice f x = (f (f x)))
  (double y = (+ y y))
  (main m = (compose (list (twice double) double) m))
  in (main 5))
