(double x = (+ x x))
(next y = (+ y 1))
(double (next (* n 5)))
; args: --set n=4
; prints: 42
