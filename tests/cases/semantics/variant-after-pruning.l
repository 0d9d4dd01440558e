; The variant of `run` that takes a cell's fields meets only `Lit`. It must not get the call that passes `Neg`.
; args: --set n=3
; prints: -6
(data Term (Lit value) (Add left right) (Neg term) Tick)
(run total stack =
  (case stack of
    () => total
    (:: t r) =>
      (case t of
        (Lit v) => (run (+ total v) r)
        (Add a b) => (run total (:: a (:: b r)))
        (Neg a) => (run (- 0 total) (:: a r))
        Tick => (run (* 2 total) r))))
(run (+ n 1) (list (Add (Lit 2) (Neg (Lit n))) Tick))
