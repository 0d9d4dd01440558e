; A record of cheap numbers is computed before it is needed, but not if that would fail or evaluate anything.
; prints: ((Point 3 1.5) (Point 9223372036854775808 1.0) (Point 18446744073709551617 0.25) 0 0 0)
(data Point (Point (! x) (! y)))
(choose k point = (cond ((= k 0) point) ((< k 0) 0) (else (choose (- k 1) point))))
(tried k a b = (if (> k 9) (tried (- k 10) a b) (choose k (Point (+ a (quotient 2 b)) (/ 3.0 (+ b 1))))))
(list (tried 12 1 1) (tried 12 9223372036854775807 2) (tried 12 18446744073709551617 11)
      (tried -1 1 0) (tried -1 'one 1) (tried -1 undefined 1))
