; The second half of `split-at` does not hold the first.
; levels: full
; args: --max-heap 2M
; prints: (300000 5)
(case (split-at 300000 (range 1 300005)) of (:: front back) => (list (length front) (length back)) () => 0)
