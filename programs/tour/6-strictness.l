; title: Strictness
; level: strict
; pane: counters
; args: --set n=1000
;; An argument that is sure to be needed can be computed before the call, and then needs no update later. The level `strict` does that for `k`
;; and `total`. Compare its updates and its peak of live memory with those of `sharing`, where the sums pile up as a chain of thunks.
;;
;; Now let `add-up` give `(if (> n 0) total 0)` in place of `total`, and run it. `total` is no longer sure to be needed, so `strict` has the chain too.
(add-up k total =
  (if (= k 0) total (add-up (- k 1) (+ total k))))

(add-up n 0)
; prints: 500500
; shows: peak live\nnone\n.*\nsharing\n.*KiB\nstrict\n\d+ B\n
; change: 0) total => 0) (if (> n 0) total 0)
; then: peak live\nnone\n.*\nsharing\n.*\nstrict\n\d\d.* KiB\n
