; pass: resimplify
; only: far
; `way` is computed at once, so its fields are at hand and it is not built.
(data Point (Point (! x) (! y)))
(minus (Point a b) (Point x y) = (Point (- a x) (- b y)))
(dot (Point a b) (Point x y) = (+ (* a x) (* b y)))
(far k p q = (if (> k 0) (far (- k 1) q p) (let (way = (minus p q)) in (+ (dot way way) (dot way p)))))
(far n (Point 1 n) (Point n 4))

;; (far k p q =
;;   (if (> k 0)
;;     (let ((! k~2) = (- k 1)) in (far k~2 q p))
;;     (case p of
;;       (Point a b) =>
;;         (case q of
;;           (Point x y) =>
;;             (let
;;               ((! field) = (- a x))
;;               ((! field~2) = (- b y))
;;               in (+ (+ (* field field) (* field~2 field~2)) (+ (* field a) (* field~2 b))))))))
