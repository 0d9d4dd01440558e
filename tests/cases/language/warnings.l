; A missing branch comes with an example, and an unreachable one is pointed at.
; warns: missing a branch.*`\(Node \(Node _ _ _\) _ _\)`.*FILE:5:8.*unreachable.*FILE:5:56
; prints: 2
(data Tree Leaf (Node left key right))
(f t = (case t of (Node Leaf _ _) => 1 Leaf => 2       Leaf => 3))
(f Leaf)
