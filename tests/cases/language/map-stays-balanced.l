; After many insertions and deletions, a map holds the right keys and is no deeper than its bound.
; prints: (#t 1000 #t)
(depth m = (case m of MapTip => 0 (MapBin _ _ _ l r) => (+ 1 (max (depth l) (depth r)))))
(full = (list->map (zip (range 1 2000) (repeat 0))))
(odd = (foldl (flip map-delete) full (range-by 2 2000 2)))
(list (equal? (map-keys odd) (range-by 1 1999 2)) (map-size odd) (< (depth odd) 20))
