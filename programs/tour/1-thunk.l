; title: A thunk
; level: none
; pane: steps
;; L is written in brackets: `(f x y)` calls `f`, and `(f x y = …)` defines it. It is lazy. An argument is passed as a thunk, a
;; computation that waits until its value is needed.
;;
;; In the pane Steps, press `>`. The rounded boxes are thunks, and the call of `error` is dropped without ever being made. Now change
;; `= x` to `= y`, and press Run.
(first x y = x)

(first (+ 1 2) (error "boom"))
; prints: 3
; shows: \(error "boom"\)
; change: = x) => = y)
; then: error: boom
