; A branch that several paths of the decision tree reach binds its variables on each.
; prints: (both (1 2) (0 2) (1 0) (a b))
(f pair = (case pair of (list 0 0) => 'both (list a b) => (list a b) _ => pair))
(map f '((0 0) (1 2) (0 2) (1 0) (a b)))
