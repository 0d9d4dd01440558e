; prints: (3 7 2)
(strict
  (set-min a b = (if (< a b) a b))
  (let a b = (+ a b))
  (f empty-set = empty-set)
  in (list (set-min 3 4) (let 3 4) (f 2)))
