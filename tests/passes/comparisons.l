; pass: comparisons
; only: equal?
(data pair (Two a b))
(equal? (Two n 1) (Two 2 n))

;; (equal? = equal?~3)
;; (equal?~2 = equal?~5)
;; (equal?~3 x y =
;;   (case x of
;;     (Two field field~2) =>
;;       (case y of
;;         (Two field~3 field~4) => (if (equal?~4 field field~3) (equal?~4 field~2 field~4) #f))))
;; (equal?~4 x y = (= x y))
;; (equal?~5 x y = (= x y))
