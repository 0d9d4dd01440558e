; Endless lists are ordinary values: only what is printed is computed.
; prints: (1 4 9 16 25)
(squares = (map (lam n (* n n)) (from 1)))

(take 5 squares)
