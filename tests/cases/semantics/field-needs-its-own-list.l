; A head that is sure to be used may still have to wait for the list that it is in.
; prints: 3
(make k = (:: (+ k (length xs)) (:: 1 ())))
(xs = (make 0))
(sum xs)
