; More elements than an ordinary header can count, and young strings written into an old array.
; prints: "99999"
; levels: full
; counters: full array_copies=0
(fill a i = (if (= i 100000) a (fill (update a (* i 50) (number->string i)) (+ i 1))))
(select (fill (array 5000000 #f) 0) 4999950)
