; The later chunks do not hold the one being read.
; levels: full
; args: --max-heap 2M
; prints: (300000 5)
(map length (chunks-of 300000 (range 1 300005)))
