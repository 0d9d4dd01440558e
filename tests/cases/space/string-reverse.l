; `string-reverse` makes no list of all the characters.
; levels: full
; args: --max-heap 2M
; prints: "ba"
(substring (string-reverse (string-concat (replicate 100 (string-concat (replicate 1000 "ab"))))) 0 2)
