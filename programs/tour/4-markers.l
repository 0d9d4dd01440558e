; title: Markers and updates
; pane: machine
;; How does a machine know to update a thunk? When it enters one, it pushes a marker such as `⟨p1⟩` on its stack. Each time that it has a
;; value, it checks for a marker, and if one is there, it updates that cell. Checks and updates are what laziness costs.
;;
;; Press "next update", and watch the marker leave the stack as `p1` gets its value in the heap. Then change `(+ x x)` to `(+ x 1)`, and
;; choose `sharing` beside the arrows. The marker is gone, and the next lesson says why.
(f x = (+ x x))

(f (* 2 3))
; prints: 12
; shows: next update
; change: (+ x x) => (+ x 1)
; then: 7
