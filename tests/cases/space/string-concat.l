; At `full`, joining strings holds the text so far and none of the list.
; levels: full
; args: --max-heap 3M
; prints: (500000 999999)
(letters n = (map (lam k (chr (+ 97 (modulo k 26)))) (range 1 n)))
(list (string-length (string-concat (letters 500000))) (string-length (unwords (letters 500000))))
