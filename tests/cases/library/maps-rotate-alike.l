; Every rotation keeps the sizes right, and each level builds the same trees.
; prints: (#t 1200 31)
(sized? m =
  (case m of
    MapTip => #t
    (MapBin size _ _ l r) => (and (= size (+ 1 (map-size l) (map-size r))) (sized? l) (sized? r))))
(height m = (case m of MapTip => 0 (MapBin _ _ _ l r) => (+ 1 (max (height l) (height r)))))
(keys = (append (map (lam k (modulo (* k k 7919) 100003)) (range 1 600)) (map negate (range 1 600))))
(grown = (foldl (lam (m k) (map-insert k k m)) empty-map keys))
(shrunk = (foldl (lam (m k) (map-delete k m)) grown (take 900 keys)))
(list (and (sized? grown) (sized? shrunk)) (map-size grown) (+ (height grown) (height shrunk)))
