; The recursive call does not overtake the work that lets go of a list.
; levels: full
; args: --max-heap 2M
; prints: 200000
(big n = (reverse (range 1 1000)))
(go n =
  (if (= n 0)
      0
      (let (xs = (big n)) (rest = (go (- n 1))) in (seq xs (+ (length xs) (- (* 2 rest) rest))))))
(go 200)
