; A top-level list is dropped as it is consumed.
; levels: full
; args: --max-heap 16M
; prints: 10000000
(letrec (upto a b = (if (< b a) () (:: a (upto (+ a 1) b))))
  (len c l = (case l of () => c (:: x r) => (len (+ c 1) r)))
  (numbers = (upto 1 10000000))
  (count u = (len u numbers))
  in (count 0))
