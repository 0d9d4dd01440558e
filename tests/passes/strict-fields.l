; pass: strict-fields
; Whoever reaches a node takes its key as well, so the key gets no thunk.
(data Tree Leaf (Node left key right))
(power x k = (if (= k 0) 1 (* x (power x (- k 1)))))
(build depth = (if (= depth 0) Leaf (Node (build (- depth 1)) (power depth depth) Leaf)))
(total t = (case t of Leaf => 0 (Node l k r) => (+ (total l) (+ k (total r)))))
(total (if (> n 0) (build n) Leaf))

;; (optimized)
;; (data Constructors Leaf (Node _ _ _))
;; (total t = (case t of (Node l k r) => (+ (total l) (+ k (total r))) _ => 0))
;; (power x k = (if (= k 0) 1 (* x (let ((! k~2) = (- k 1)) in (power x k~2)))))
;; (build depth =
;;   (if (= depth 0)
;;     Leaf
;;     (let
;;       ((! field) = (power depth depth))
;;       in (Node (let ((! depth~2) = (- depth 1)) in (build depth~2)) field Leaf))))
;; (let ((! t) = (if (> n 0) (build n) Leaf)) in (total t))
