; A left fold over a stream keeps nothing.
; levels: full
; args: --max-heap 16M
; prints: 50000005000000
(letrec (upto a b = (if (< b a) () (:: a (upto (+ a 1) b))))
  (foldl g z l = (case l of () => z (:: x r) => (foldl g (g z x) r)))
  in (foldl + 0 (upto 1 10000000)))
