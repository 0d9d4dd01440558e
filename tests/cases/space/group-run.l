; A long run streams through `group`.
; levels: full
; args: --max-heap 2M
; prints: (300000 2)
(map length (group (append (replicate 300000 1) (replicate 2 2))))
