; `list->string` holds the text, not the list.
; levels: full
; args: --max-heap 2M
; prints: 200000
(string-length (list->string (replicate 200000 "a")))
