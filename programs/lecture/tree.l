; Clauses are tried in order, and so are their guards.
(data Tree Leaf (Node left key right))

(insert x Leaf = (Node Leaf x Leaf))
(insert x (Node l k r) when (< x k) = (Node (insert x l) k r))
(insert x (Node l k r) when (> x k) = (Node l k (insert x r)))
(insert _ tree = tree)

(insert 7 (insert 3 (insert 5 Leaf)))
; prints: (Node (Node Leaf 3 Leaf) 5 (Node Leaf 7 Leaf))
