; title: Markers and updates
; level: none
; pane: machine
;; How does a machine know to update a thunk? When it starts to compute one, it pushes a marker such as `⟨p2⟩` on its stack. Each time that it
;; has a value, it checks for a marker, and if one is there, it updates that cell. Checks and updates are what laziness costs.
;;
;; Press "next update" and then `>`: the marker leaves the stack, and `p2` has its value in the heap. Now change `(+ x x)` to `(+ x 1)`, and
;; choose the Level `sharing` beside Run. No marker is pushed any more, and the output says "Updates: 0". The next lesson says why.
(f x = (+ x x))

(f (* 2 3))
; prints: 12
; shows: next update
; change: (+ x x) => (+ x 1)
; then: 7
