; Two lists come from one function. One is read twice, and the other once.
; args: --set n=2
; prints: ((4 1) 5 (9 4 1))
(squares k = (if (= k 0) () (:: (* k k) (squares (- k 1)))))
(total xs = (case xs of () => 0 (:: x r) => (+ x (total r))))
(let (twice = (squares n)) (single = (squares (+ n 1))) in (list twice (total twice) single))
