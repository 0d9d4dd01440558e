; A guard that fails takes no stack.
; args: --max-heap 1M
; prints: 150000
(go (! total) (! k) (Just m) when (> k m) = total)
(go total k (Just m) when (even? k) = (go (+ total 1) (+ k 1) (Just m)))
(go total k limit = (go total (+ k 1) limit))
(go 0 1 (Just 300000))
