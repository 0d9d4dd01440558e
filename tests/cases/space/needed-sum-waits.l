; A walk along a list does not overtake the last other use of that list.
; levels: full
; args: --max-heap 2M
; prints: 40000200001
(let (xs = (range 1 200000)) (s = (sum xs)) in (+ (hd xs) (+ s s)))
