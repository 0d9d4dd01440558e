; Each head is sure to be demanded, but an unknown function may give anything, here an array.
; args: --max-heap 4M --set n=3000
; levels: full
; prints: 4501500
(maker k = (if (= k 0) (lam i (array 2000 i)) (maker (- k 1))))
(arrays i = (if (= i 0) () (:: (maker 1 i) (arrays (- i 1)))))
(backwards xs done = (case xs of () => done (:: x r) => (backwards r (:: x done))))
(total xs s = (case xs of () => s (:: x r) => (total r (+ s (select x 0)))))
(total (backwards (arrays n) ()) 0)
