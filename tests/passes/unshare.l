; pass: unshare
(list (take 1 (list n)) (take 2 (list n n)))

;; (optimized)
;; (take n~2 xs = (if (<= n~2 0) () (case xs of () => () (:: x r) => (:: x (take (- n~2 1) r)))))
;; (take~2 n~2 xs = (if (<= n~2 0) () (case xs of () => () (:: x r) => (:: x (take~2 (- n~2 1) r)))))
;; (list (take 1 (list n)) (take~2 2 (list n n)))
