; Symbols that nothing holds take no room, and one that is made is the one that is written.
; args: --max-heap 2M
; prints: (1 #t #t)
(named i = (string->symbol (string-append "s" (number->string i))))
(list (count (lam i (= (named i) 's7)) (range 1 100000)) (= (named 0) (named 0)) (< (named 10) 's7))
