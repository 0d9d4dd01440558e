; The key of each node is sure to be demanded, so at `full` only the subtrees are suspended.
; args: --set depth=9
; prints: 10704
; counters: full allocated_bytes=40896
(data Tree Leaf (Node left key right))
(build depth n = (if (= depth 0) Leaf (Node (build (- depth 1) (+ n 1)) (gcd (* n n) 360) (build (- depth 1) (+ n 2)))))
(total t = (case t of Leaf => 0 (Node l k r) => (+ (total l) (+ k (total r)))))
; The `if` keeps the two functions from being fused, which would leave no tree at all.
(total (if (> depth 0) (build depth 1) Leaf))
