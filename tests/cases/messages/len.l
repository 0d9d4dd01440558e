; Another language's name for `length` gets no guess at a misspelling.
; fails: 2 help: L has `length`
(len '(1 2))
