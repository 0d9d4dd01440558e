; The second list is sure to be needed, but only after the first. Evaluating it early would take a frame for each.
; args: --max-heap 2M
; prints: 2000000
; levels: full
(join a b = (case a of () => b (:: x r) => (:: x (join r b))))
(twice-each xs = (case xs of () => () (:: x r) => (join (if (< x 0) () (list x x)) (twice-each r))))
(length (twice-each (range 1 1000000)))
