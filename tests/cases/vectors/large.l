; Each look-up takes a few steps, whatever the size.
; args: --max-steps 200000000 --max-heap 256M
; levels: full
; prints: 999999000000
(size = 1000000)
(table = (build-vector size id))
(sum (for (round <- '(1 2)) (i <- (range 1 size)) in (vector-ref table (modulo (* i 7919) size))))
