; The first 100 Fibonacci numbers, from a list defined by itself.
; A row of the table in section 5.4.1 of the thesis.
(letrec
  (first count items =
    (case items of
      (:: item rest) => (if (= count 0) () (:: item (first (- count 1) rest)))
      () => ()))
  (fibonacci =
    ((:: 1 (:: 1 (pairwise + (tl fibonacci) fibonacci)))
     where
     (pairwise combine left right =
       (:: (combine (hd left) (hd right)) (pairwise combine (tl left) (tl right))))))
  in (first 100 fibonacci))
