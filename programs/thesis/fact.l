; The factorial of 1000, by recursion.
; A row of the table in section 5.4.1 of the thesis.
(letrec
  (factorial k = (if (= k 0) 1 (* k (factorial (- k 1)))))
  in (factorial 1000))
