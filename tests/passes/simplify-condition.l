; pass: simplify
; only: pick
(pick a b = (if (seq a (< b 0)) a (pick b (- b 1))))
(pick n n)

;; (pick a b = (seq a (if (< b 0) a (pick b (- b 1)))))
