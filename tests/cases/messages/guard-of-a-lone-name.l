; warns: two more parameters
; prints: 1
(f x when ok = x)
(f 1 2 3)
