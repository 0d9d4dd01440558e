; The fast Fourier transform on lists of complex numbers, n times over 1,024 samples.
; set: n=150
; prints: 8015824
(data Complex (Complex (! re) (! im)))
(plus (Complex a b) (Complex c d) = (Complex (+ a c) (+ b d)))
(minus (Complex a b) (Complex c d) = (Complex (- a c) (- b d)))
(times (Complex a b) (Complex c d) = (Complex (- (* a c) (* b d)) (+ (* a d) (* b c))))
(evens () = ())
(evens (:: x r) = (:: x (odds r)))
(odds () = ())
(odds (:: _ r) = (evens r))
(root size k = (let (angle = (/ (* -2.0 pi k) size)) in (Complex (cos angle) (sin angle))))
(fft 1 xs = xs)
(fft size xs =
  (let (half = (quotient size 2))
       (low = (fft half (evens xs)))
       (high = (zip-with (lam (k x) (times (root size k) x)) (from 0) (fft half (odds xs))))
   in (append (zip-with plus low high) (zip-with minus low high))))
(signal seed = (for (k <- (range 1 1024)) in (Complex (exact->inexact (modulo (* k k seed) 17)) 0.5)))
(energy xs = (sum (for ((Complex a b) <- xs) in (sqrt (+ (* a a) (* b b))))))
(round (sum (for (seed <- (range 1 n)) in (energy (fft 1024 (signal seed))))))
