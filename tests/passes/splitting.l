; pass: splitting
; One caller of `down` shares the list, and the other does not.
(down k = (if (= k 0) () (:: k (down (- k 1)))))
(let (xs = (down n)) in (list xs xs (down (+ n 1))))

;; (optimized)
;; (once thunk = thunk)  ; marks a thunk that is used at most once, and is not updated
;; (down k = (if (= k 0) () (:: k (let ((! k~2) = (- k 1)) in (down k~2)))))
;; (down~2 k = (if (= k 0) () (:: k (once (let ((! k~2) = (- k 1)) in (down~2 k~2))))))
;; (xs = (down n))
;; (list xs xs (once (let ((! k) = (+ n 1)) in (down~2 k))))
