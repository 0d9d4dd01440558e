; Vectors come after all else, go by their elements, and show as they print.
; prints: ((1 (Just 0) (vector) (vector 1 2) (vector 2)) #f "(vector (vector) (vector \"a\" (1)))" (vector (vector)) 1)
(list (sort (list (vector 2) (vector 1 2) (Just 0) (vector) 1))
      (equal? (vector 1) (vector 1 undefined))
      (show (vector (vector) (vector "a" '(1))))
      (vector (vector))
      (set-size (list->set (list (vector 1) (build-vector 1 succ)))))
