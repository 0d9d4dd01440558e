; A walk round a list of one cell.
; A row of the table in section 5.4.1 of the thesis.
(letrec
  (element-at index items =
    (case items of
      (:: item rest) => (if (= index 0) item (element-at (- index 1) rest))
      () => ()))
  (all-ones = (:: 1 all-ones))
  in (element-at 1000 all-ones))
