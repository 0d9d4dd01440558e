; An argument that is used once.
; A row of the table in section 5.4.1 of the thesis.
(letrec
  (factorial k = (if (= k 0) 1 (* k (factorial (- k 1)))))
  in ((lam x (+ x 1)) (factorial 100)))
