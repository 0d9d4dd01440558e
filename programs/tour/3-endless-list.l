; title: An endless list
; level: none
; pane: steps
;; `(:: x rest)` is a list cell, and its rest is a thunk too. So a list may have no end. Step through this one: `from` makes a cell only
;; when `map` needs it, and `map` only when `take` does.
;;
;; Now ask for all of `squares`, without `take`. The output streams until the page has had enough, or you press Stop.
(squares = (map square (from 1)))

(take 3 squares)
; prints: (1 4 9)
; shows: unfold
; change: (take 3 squares) => squares
; then: Stopped after[^]*1 4 9 16 25
