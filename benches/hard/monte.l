; Prices an option by n random walks. The generator is PCG, whose state is threaded through tuples.
; set: n=100000
; prints: 888948
(mask = 18446744073709551615)
(next state =
  (let ((! new) = (bit-and (+ (* state 6364136223846793005) 1442695040888963407) mask))
       (mixed = (bit-and (shift-right (bit-xor (shift-right state 18) state) 27) 4294967295))
       (turn = (shift-right state 59))
       ((! out) = (bit-and (bit-or (shift-right mixed turn) (shift-left mixed (- 32 turn))) 4294967295))
   in (tuple out new)))
(uniform state = (case (next state) of (tuple x s) => (tuple (- (/ (+ x 0.5) 2147483648.0) 1.0) s)))
(gauss state =
  (case (uniform state) of (tuple u s) =>
    (case (uniform s) of (tuple v t) =>
      (let (r = (+ (* u u) (* v v))) in
        (if (>= r 1.0) (gauss t) (tuple (* u (sqrt (/ (* -2.0 (log r)) r))) t))))))
(walk 0 (! price) state = (tuple price state))
(walk k (! price) state = (case (gauss state) of (tuple z s) => (walk (- k 1) (* price (+ 1.001 (* 0.03 z))) s)))
(trials 0 (! total) _ = total)
(trials k (! total) state = (case (walk 50 100.0 state) of (tuple p s) => (trials (- k 1) (+ total (max 0.0 (- p 105.0))) s)))
(round (trials n 0.0 42))
