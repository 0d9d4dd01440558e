; pass: strictness
; only: mirror
(data Tree Leaf (Node left right))
(node k (! l) (! r) = (if (> k 0) (node (- k 1) l r) (Node l r)))
(mirror t = (case t of Leaf => t (Node l r) => (node n (mirror r) (mirror l))))
(mirror (Node Leaf (Node Leaf (mirror Leaf))))

;; (mirror t =
;;   (case t of
;;     (Node l r) => (let ((! l~2) = (mirror r)) ((! r~2) = (mirror l)) in (node n l~2 r~2))
;;     _ => t))
