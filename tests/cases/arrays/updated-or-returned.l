; A function gives back either its array or an update of it, and the result is updated again.
; prints: #(0 1 0 1)
; counters: full array_copies=0
(mark-odd a i = (if (odd? i) (update a i 1) a))
(each a i = (if (= i 4) a (each (mark-odd a i) (+ i 1))))
(each (array 4 0) 0)
