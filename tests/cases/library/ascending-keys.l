; However far the keys ascend, the tree is the one that insertion gives.
; prints: #t
(inserted keys = (foldl (lam (m k) (map-insert k #t m)) empty-map keys))
(same? keys = (all (lam m (= (show m) (show (inserted keys)))) (list (list->set keys) (list->map (zip keys (repeat #t))))))
(all same? (for (n <- (range 0 70)) (more <- '(() (70 3 80) (1))) in (append (range 1 n) more)))
