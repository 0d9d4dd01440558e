; title: Strictness
; pane: counters
; args: --set n=1000
;; A thunk that is sure to be needed can be computed at once, and then it is no thunk at all. The level `strict` does that for `k` and
;; `total`. Compare its updates and its peak of live memory with those of `sharing`, where the sums pile up as a chain of thunks.
;;
;; Now let `add-up` give `(list total)` at the end. Nothing says that anyone will look inside that list, so the chain is back.
(add-up k total =
  (if (= k 0) total (add-up (- k 1) (+ total k))))

(add-up n 0)
; prints: 500500
; shows: strict\t[^\n]*\d B\t
; change: 0) total => 0) (list total)
; then: strict\t[^\n]*KiB[^\n]*KiB
