; Adding a small map to a large one is cheap, on either side.
; args: --max-steps 15000000
; prints: (1000 1000)
(single i = (map-insert i i empty-map))
(grow union = (map-size (foldl (lam (m i) (union m (single i))) empty-map (range 1 1000))))
(list (grow map-union) (grow (flip map-union)))
