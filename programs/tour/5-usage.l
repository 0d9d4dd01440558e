; title: What the usage analysis saves
; level: sharing
; pane: counters
; args: --set n=100
;; An update is wasted if nobody reads the thunk again. So the compiler counts uses, and at the level `sharing` a variable that is used at
;; most once gets no marker. Compare the updates of `none` and `sharing`. Point at `a` in the editor to see its count, and why.
;;
;; Now use `a` twice, as in `(+ a (+ a b))`, and run that. Its thunk needs its updates again, and `sharing` has more of them.
(plus a b = (+ a b))

(total k = (if (= k 0) 0 (plus (* k k) (total (- k 1)))))

(total n)
; prints: 338350
; shows: updates\nnone\n602\nsharing\n402\n
; change: (+ a b) => (+ a (+ a b))
; then: updates\nnone\n702\nsharing\n602\n
