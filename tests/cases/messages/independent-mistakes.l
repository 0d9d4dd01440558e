; fails: 2 \(if condition.*1 field for `Just`.*a definition such as.*`hd`
(f x = (if x 1))
(g m = (case m of (Just a b) => a))
(define (h x) (+ x 1))
(list (f 1) (g 2) (h 3) (car '(1)))
