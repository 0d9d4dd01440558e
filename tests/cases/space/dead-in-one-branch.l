; A variable that only the other branch uses is not kept while this one runs.
; levels: full
; args: --max-heap 2M
; prints: 2000001
(f c l k = (if (> k 0) (+ 0 (f c l (- k 1))) (if c (+ 1 (length l)) (hd l))))
(f (< 0 (length '(1))) (range 1 2000000) 2)
