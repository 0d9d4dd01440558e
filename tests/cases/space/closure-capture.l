; A closure keeps only the variables it uses.
; levels: full
; args: --max-heap 16M
; prints: 42
(letrec (upto a b = (if (< b a) () (:: a (upto (+ a 1) b))))
  (len c l = (case l of () => c (:: x r) => (len (+ c 1) r)))
  (both l k = ((if (< (len 0 l) 0) () (:: f (:: f ()))) where (f x = (+ x k))))
  in ((hd (both (upto 1 10000000) 1)) 41))
