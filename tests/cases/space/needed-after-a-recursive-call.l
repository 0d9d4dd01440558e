; A list that is needed only after the recursive call is not built before it.
; args: --max-heap 2M
; prints: 400000
(big n = (reverse (range 1 1000)))
(go n = (if (= n 0) 0 (let (xs = (big n)) in (+ (go (- n 1)) (+ (hd xs) (length xs))))))
(go 200)
