; The factorial of 1000, from the list of all factorials.
; A row of the table in section 5.4.1 of the thesis.
(letrec
  (element-at index items =
    (case items of
      (:: item rest) => (if (= index 0) item (element-at (- index 1) rest))
      () => ()))
  (running step total items =
    (:: total (case items of
                (:: item rest) => (running step (step total item) rest)
                () => ())))
  (counting start = (:: start (counting (+ start 1))))
  in (element-at 1000 (running * 1 (counting 1))))
