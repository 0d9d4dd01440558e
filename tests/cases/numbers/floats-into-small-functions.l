; These frames are so small that a raw float has a slot with the number of a register for arguments.
; prints: (5.140625 2.9375 4.375)
(halving x k = (if (< k 1) (* x 1.5) (+ 1.0 (halving (* x 0.5) (- k 1)))))
(swapping (! x) (! y) k = (if (< k 1) (* x y) (swapping y (+ x 0.25) (- k 1))))
(list (halving 3.0 5) (halving 2.5 2) (swapping 1.0 2.0 (string-length (show (range 1 2)))))
