; `lines` does not hold the lines that it has given.
; levels: full
; args: --max-heap 2M
; prints: 100000
(length (lines (string-concat (replicate 100 (string-concat (replicate 1000 "a\n"))))))
