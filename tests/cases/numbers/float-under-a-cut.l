; The product may wrap around, so the message must not show a sum that is made of it.
; fails: 1 found (the number -11\.5|a float)
(f k x y = (if (< k 1) x (f (- k 1) (bit-and (+ (* (- x 9) 3) y) 255) y)))
(f (string-length (show 12345)) 5 (string->number "0.5"))
