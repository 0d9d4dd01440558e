; A program's own names and inputs win over the newer forms and functions, and a lone bare name is a variable.
; args: --set exp=2 --set undefined=3
; prints: (3 7 1 5 5 (1 2) 2 6 4)
(for x = (+ x 1)) (do a b = (+ a b)) (tuple x y = x) (1e3 = 5)
(same Nothing = Nothing)
(pair when as = (list when as))
(list (for 2) (do 3 4) (tuple 1 2) 1e3 (same 5) (pair 1 2) exp (* exp undefined)
      (let (f x = (+ x 1)) (f x = (* 2 (f x))) in (f 1)))
