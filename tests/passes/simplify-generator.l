; pass: simplify
; only: halves
; A generator over one element builds no list, and the `Just` only crosses a jump.
(half k = (if (even? k) (Just (quotient k 2)) Nothing))
(halves ks = (for (k <- ks) ((Just h) <- (list (half k))) in h))
(list (halves (range 1 n)) (halves (list n 8 n)))

;; ; no definition of `halves` is left: it has been inlined, or is not used
