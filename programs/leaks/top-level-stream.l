; A definition without parameters keeps all that has been evaluated of it, for as long as anything may use it.
(squares = (map square (from 1)))

(first-above limit = (head (drop-while (>= limit) squares)))

(map first-above (list (square n) 10))
; args: --set n=4
; prints: (25 16)
