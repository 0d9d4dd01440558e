; pass: strictness
; The sum so far is computed at each turn, and does not grow into a chain of thunks.
(go total k = (if (= k 0) total (go (+ total k) (- k 1))))
(go 0 n)

;; (optimized)
;; (go total k =
;;   (if (= k 0) total (let ((! k~2) = (- k 1)) ((! total~2) = (+ total k)) in (go total~2 k~2))))
;; (go 0 n)
