; `merge` goes on with the tail of one list and the whole of the other, so it takes each tail once.
; prints: (1 2 3 4 5 6 7 8)
; counters: full updates=0
(merge a b = (case a of () => b (:: x r) =>
  (case b of () => a (:: y s) => (if (< y x) (:: y (merge a s)) (:: x (merge r b))))))
(steps i = (if (< 8 i) () (:: i (steps (+ i 2)))))
(merge (steps 1) (steps 2))
