; A loop whose every turn is the value of a shared thunk takes no stack.
; levels: full
; args: --max-heap 2M
; prints: done
(pick fs n x = (if (< n 0) (pick fs (+ n 1) ((hd fs) x x)) x))
(go n = (if (= n 0) 'done (pick (list const) n (go (- n 1)))))
(go 2000000)
