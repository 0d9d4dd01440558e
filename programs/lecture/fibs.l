; A list that is computed from its own cells, each of them once.
(fibs = (:: 0 (:: 1 (zip-with + fibs (tl fibs)))))

(take 4 fibs)
; prints: (0 1 1 2)
