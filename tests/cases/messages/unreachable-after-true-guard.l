; A clause after one whose guard is `#t` can never be taken, and draws the warning.
; prints: 1
; warns: warning: this clause is unreachable
(sign x when (< x 0) = -1)
(sign x when #t = 1)
(sign 0 = 0)
(sign 0)
