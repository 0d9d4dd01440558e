; pass: native-lists
; The first `case` meets only lists. The second may meet another function, and must be ready to apply it.
(first l = (case l of () => 0 (:: x _) => x))
(other l = (case l of () => 0 (:: x _) => x))
(+ (first (:: n ())) (other (if (> n 0) (:: n ()) (lam (nil cons) nil))))

;; (optimized)
;; (cell-or-nil? value = #f)  ; tells a list from other functions, which only the machine can
;; (first l = (case l of () => 0 (:: x _) => x))
;; (other l =
;;   (letrec
;;     (on-nil it = 0)
;;     (on-cons x it = x)
;;     in (if (cell-or-nil? l)
;;       (case l of () => (on-nil #t) (:: x y) => (on-cons x y))
;;       (seq (%suspect l) (l (on-nil #t) (lam (x y) (on-cons x y)))))))
;; (+ (first (list n)) (other (if (> n 0) (list n) (lam (nil cons) nil))))
