; Arrays that a loop hands back in a tuple are still updated in place.
; prints: 7
; counters: full array_copies=0 array_updates_in_place=400
(fill i (! lows) (! highs) = (if (= i 40) (tuple lows highs) (fill (+ i 1) (update lows i (- 0 i)) (update highs i i))))
(rounds k lows highs = (if (= k 0) (select highs 7) (case (fill 0 lows highs) of (tuple lows highs) => (rounds (- k 1) lows highs))))
(rounds 5 (array 40 0) (array 40 1))
