; An array is copied if another field of the tuple is the same array, or may still read it.
; prints: ((1 0) (1 0) (1 0))
(twice k = (if (= k 0) (let ((! a) = (array 2 0)) in (tuple a a)) (twice (- k 1))))
(peeking k = (if (= k 0) (let ((! a) = (array 2 0)) in (tuple a (select a 0))) (peeking (- k 1))))
(closing k = (if (= k 0) (let ((! a) = (array 2 0)) (at i = (select a i)) in (tuple a at)) (closing (- k 1))))
(list (case (twice 1) of (tuple a b) => (let ((! x) = (select (update a 0 1) 0)) in (list x (select b 0))))
      (case (peeking 1) of (tuple a y) => (let ((! x) = (select (update a 0 1) 0)) in (list x y)))
      (case (closing 1) of (tuple a at) => (let ((! x) = (select (update a 0 1) 0)) in (list x (at 0)))))
