; An element that has not read its array yet keeps that from being overwritten.
; prints: (9 0)
(f a = (let ((! v) = (build-vector 2 (select a))) ((! b) = (update a 0 9)) in (list (select b 0) (vector-ref v 0))))
(f (array 2 0))
