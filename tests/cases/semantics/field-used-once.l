; No subtree is looked at twice, so at `full` none is updated.
; prints: 2036
; counters: full updates=0
(data Tree Leaf (Node left key right))
(build depth = (if (= depth 0) Leaf (Node (build (- depth 1)) depth (build (- depth 1)))))
(total t = (case t of Leaf => 0 (Node l k r) => (+ (total l) (+ k (total r)))))
(total (build 10))
