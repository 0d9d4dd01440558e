; `sort` looks ahead in its list of runs, and puts a cell back. Those cells are updated, but no merged one is.
; args: --set n=1000
; prints: 500500
; counters: full updates=1999
(sum (sort (map (lam x (modulo (* x 10) 1001)) (range 1 n))))
