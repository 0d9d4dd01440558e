; Two lists come from one function. One is read twice, and the other once.
(squares k = (if (= k 0) () (:: (* k k) (squares (- k 1)))))
(total xs = (case xs of () => 0 (:: x r) => (+ x (total r))))
(let (twice = (squares n)) (single = (squares (+ n 1))) in (list twice (total twice) single))
