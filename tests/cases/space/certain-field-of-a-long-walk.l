; Both fields are sure to be demanded. But `size` walks the list, which the first field holds until it is evaluated.
; args: --max-heap 2M --set n=1000000
; prints: 1000004
; levels: full
(data Pair (Pair start size))
(total xs = (case xs of () => 0 (:: x r) => (+ x (total r))))
(describe xs size k = (if (< k 0) (describe xs size 0) (Pair (total (take 2 xs)) (+ size 1))))
(add p k = (if (< k 0) (add p 0) (case p of (Pair a b) => (+ a b))))
(let (xs = (range 1 n)) in (add (describe xs (length xs) n) n))
