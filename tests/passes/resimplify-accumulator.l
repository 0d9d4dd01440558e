; pass: resimplify
; only: foldl
(step (tuple total count) x = (tuple (+ total x) (+ count 1)))
(foldl step (tuple 0 0) (replicate n n))

;; (foldl z z~2 n~2 x =
;;   (if (<= n~2 0) (tuple z z~2) (let ((! n~3) = (- n~2 1)) in (foldl (+ z x) (+ z~2 1) n~3 x))))
