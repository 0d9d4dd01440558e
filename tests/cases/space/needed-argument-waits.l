; Nor is an argument that its function uses only after the recursive call.
; args: --max-heap 2M
; prints: 400000
(big n = (reverse (range 1 1000)))
(go n xs = (if (= n 0) (* 0 (hd xs)) (+ (go (- n 1) (big n)) (+ (hd xs) (length xs)))))
(go 200 (big 0))
