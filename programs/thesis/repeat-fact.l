; One value, computed once and printed seven times.
; A row of the table in section 5.4.1 of the thesis.
(letrec
  (first count items =
    (case items of
      (:: item rest) => (if (= count 0) () (:: item (first (- count 1) rest)))
      () => ()))
  (forever item = (letrec (cell = (:: item cell)) in cell))
  (factorial k = (if (= k 0) 1 (* k (factorial (- k 1)))))
  in (first 7 (forever (factorial 100))))
