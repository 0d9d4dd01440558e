; pass: comparisons
; only: equal?
(data pair (Two a b))
(equal? (Two n 1) (Two 2 n))

;; (equal? = equal?~3)
;; (equal?~2 = equal?~3)
;; (equal?~3 x y =
;;   (case x of
;;     _ when (%base? x) => (case y of _ when (%base? y) => (= x y) _ => #f)
;;     _ => (compound x y)))
