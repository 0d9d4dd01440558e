; The example of a missing clause has a number and a symbol that no clause takes.
; prints: 1
; warns: nothing matches `\(f 2\)`.*nothing matches `\(g 'other\)`
(f 0 = 1)
(f 1 = 0)
(g 'a = 0)
(g 'b = 1)
(f (g (hd '(a))))
