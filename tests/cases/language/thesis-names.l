; The thesis's case binds any names, and a program's own names win over the new forms'.
; prints: (1 2 3 4 5 6 7)
(letrec (let a b = b) (cond x = x) (and a b = (+ a b)) (data x = x) (seq = 7)
  in (:: (case (:: 1 2) of () => 0 (:: _ X) => _)
     (:: (case (:: 1 2) of (Cons hd Tail) => Tail Nil => 0)
     (:: (let 0 3) (:: (cond 4) (:: (and 2 3) (:: (data 6) (:: seq ()))))))))
