; A record is taken apart once for all its fields, but not before the operands ahead of it, nor in a branch that is not taken.
; prints: (14.0 3 5)
(data Point (Point x y z))
(norm k p = (if (> k 0) (norm (- k 1) p) (+ (* (.x p) (.x p)) (* (.y p) (.y p)) (* (.z p) (.z p)))))
(first-or-both k p q = (if (> k 3) (first-or-both (- k 4) p q) (+ (if (= k 0) (.x q) 0) (.x p) (if (= k 0) 0 (.y p)))))
(list (norm 2 (Point 1.0 2.0 3.0))
      (first-or-both 5 (Point 1 2 (error "z")) (error "q"))
      (first-or-both 8 (Point 1 (error "y") 0) (Point 4 0 0)))
