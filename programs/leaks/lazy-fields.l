; `foldl` evaluates each new `Totals`, but not its fields.
(data Totals (Totals sum squares))

(add totals x =
  (case totals of
    (Totals sum squares) => (Totals (+ sum (isqrt x)) (+ squares (square (isqrt x))))))

(foldl add (Totals 0 0) (range 1 n))
; args: --set n=4
; prints: (Totals 5 7)
