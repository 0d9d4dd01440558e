; A selection from a wide constructor binds only its own field. It is as lazy as any other, and fits the same values.
; prints: (0 17 39 (5 6) 99 39 (1 38 40))
; counters: none checks=134 updates=90 steps=368
; counters: strict checks=97 updates=42 steps=380
(data Wide (Wide f0 f1 f2 f3 f4 f5 f6 f7 f8 f9 f10 f11 f12 f13 f14 f15 f16 f17 f18 f19 f20 f21 f22 f23 f24 f25 f26 f27
  f28 f29 f30 f31 f32 f33 f34 f35 f36 f37 f38 f39) (Narrow f39 f17))
(wide k = (if (> k 0) (wide (- k 1)) (Wide k (+ k 1) (+ k 2) (+ k 3) (+ k 4) (+ k 5) (+ k 6) (+ k 7) (+ k 8) (+ k 9) (+
  k 10) (+ k 11) (+ k 12) (+ k 13) (+ k 14) (+ k 15) (+ k 16) (+ k 17) (+ k 18) (+ k 19) (quotient 1 k) (+ k 21) (+ k
  22) (+ k 23) (+ k 24) (+ k 25) (+ k 26) (+ k 27) (+ k 28) (+ k 29) (+ k 30) (+ k 31) (+ k 32) (+ k 33) (+ k 34) (+ k
  35) (+ k 36) (+ k 37) (+ k 38) (+ k 39))))
((tuple _ a _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ b _ c) = (tuple (quotient 1 0) 1 2 3
  4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39 40))
(w = (wide 3))
(narrow = (head (list (Narrow 6 5) w)))
(list (.f0 w) (.f17 w) (.f39 w) (list (.f17 narrow) (.f39 narrow)) (.f17 (with w (f17 = 99))) (.f39 (with w (f17 = 99))) (list a b c))
