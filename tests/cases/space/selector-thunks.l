; `tl` of a pair does not keep the pair's other half, which has been consumed.
; levels: full
; args: --max-heap 8M
; prints: (2000000 . 3)
(parts = (span (lam x (<= x 2000000)) (range 1 2000003)))
(both a b = (if (< (length a) 0) () (:: 2000000 (length b))))
(halves = (list (hd parts) (tl parts)))
(case halves of (list a b) => (both a b) _ => ())
