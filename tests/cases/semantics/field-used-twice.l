; A second consumer makes every subtree shared.
; prints: 4072
; counters: full updates=2046
(data Tree Leaf (Node left key right))
(build depth = (if (= depth 0) Leaf (Node (build (- depth 1)) depth (build (- depth 1)))))
(total t = (case t of Leaf => 0 (Node l k r) => (+ (total l) (+ k (total r)))))
(let (t = (build 10)) in (+ (total t) (total t)))
