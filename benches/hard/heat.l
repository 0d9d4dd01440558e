; Heat spreads over a plate of 64 by 64 cells for n turns, in two arrays of floats that change places.
; set: n=6000
; prints: 103917
(side = 64)
(sweep i old new =
  (cond ((>= i (* side (- side 1))) new)
        ((let (c = (remainder i side)) in (or (= c 0) (= c (- side 1)))) (sweep (+ i 1) old new))
        (else (sweep (+ i 1) old
                (update new i (* 0.25 (+ (select old (- i 1)) (select old (+ i 1)) (select old (- i side)) (select old (+ i side)))))))))
(plate k = (foldl (lam (a i) (update a i 100.0)) (array (* side side) k) (range 0 (- side 1))))
(turns 0 old _ = old)
(turns k (! old) (! new) = (turns (- k 1) (sweep side old new) old))
(let (final = (turns n (plate 0.0) (plate 1.0)))
 in (round (sum (for (i <- (range 0 (- (* side side) 1))) in (select final i)))))
