(mean xs = (/ (sum xs) (length xs)))

(mean (take n (from 1)))
; args: --set n=10
; prints: 11/2
