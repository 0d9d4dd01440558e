; A loop on integers passes a float and a large word around, and computes with neither.
; prints: (1.5 18446744073709551615)
(go k a b = (if (< k 1) (list a b) (go (- k 1) 1.5 18446744073709551615)))
(go (string-length (show (range 1 9))) 0 0)
