; title: Sharing
; level: none
; pane: steps
;; `double` uses `x` twice, but its thunk is computed only once. Step on, and see two arrows lead to one box. When the box has its value it
;; is updated, and turns green.
;;
;; Now double it twice: `(double (double (* 6 7)))`. There are four uses of the product, and still one multiplication.
(double x = (+ x x))

(double (* 6 7))
; prints: 84
; shows: 1 of 4
; change: (double (* 6 7)) => (double (double (* 6 7)))
; then: 168[^]*1 of 6
