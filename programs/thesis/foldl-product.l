; The factorial of 1000, by a left fold.
; A row of the table in section 5.4.1 of the thesis.
(letrec
  (accumulate step total items =
    (case items of
      (:: item rest) => (accumulate step (step total item) rest)
      () => total))
  (first count items =
    (case items of
      (:: item rest) => (if (= count 0) () (:: item (first (- count 1) rest)))
      () => ()))
  (counting start = (:: start (counting (+ start 1))))
  in (accumulate * 1 (first 1000 (counting 1))))
