; `x` reads the array before `y` overwrites it, although `(+ y 1)` is cheap enough to be tried first.
; args: --set n=1
; prints: 11
(f c x y k = (if (= k 0) (if c (+ x (+ y 1)) 0) (+ (f c x y (- k 1)) 0)))
(g a = (f (= n 1) (select a 0) (select (update a 0 9) 0) n))
(g (array 2 n))
