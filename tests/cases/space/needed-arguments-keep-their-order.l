; Two needed arguments are evaluated in the order in which the function uses them.
; args: --max-heap 2M
; prints: 400000
(big n = (reverse (range 1 1000)))
(both xs rest k = (if (< rest k) (both xs rest (- k 1)) (+ rest (+ (hd xs) (length xs)))))
(go n = (if (= n 0) 0 (both (big n) (go (- n 1)) 1)))
(go 200)
