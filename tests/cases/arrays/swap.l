; The reads come before the writes, and the array is stored only after its last update.
; prints: (#(e d c b a) . done)
; counters: full array_copies=0 array_updates_in_place=4
; counters: none array_copies=4 array_updates_in_place=0
(swap a i j = (update (update a i (select a j)) j (select a i)))
(flip-range a i j = (if (>= i j) (:: a 'done) (flip-range (swap a i j) (+ i 1) (- j 1))))
(flip-range (list->array '(a b c d e)) 0 4)
