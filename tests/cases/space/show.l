; `show` holds the text, not its pieces.
; levels: full
; args: --max-heap 2M
; prints: 200001
(string-length (show (replicate 100000 1)))
