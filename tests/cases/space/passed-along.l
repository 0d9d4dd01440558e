; A parameter that is only passed on builds no chain.
; levels: full
; args: --max-heap 16M
; prints: ((1))
(letrec (spin k x = (if (= k 0) (:: x ()) (spin (- k 1) x))) in (spin 20000000 (:: 1 ())))
