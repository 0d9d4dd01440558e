; Redefining a name does not change the prelude's functions that use it.
; prints: (6 mine)
(foldl f z xs = 'mine)
(list (sum '(1 2 3)) (foldl 0 0 0))
