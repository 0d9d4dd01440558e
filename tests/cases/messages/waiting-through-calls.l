; fails: 1 `leaf` at.*`walk` at.*`total` at
(leaf x = (+ 1 (string-length x)))
(walk xs = (case xs of () => 0 (:: x r) => (+ (leaf x) (walk r))))
(total xss = (* 2 (sum (map walk xss))))
(list (total '(("a" "b") ("c" 4))) (total ()) (leaf "x"))
