; A program's own form wins over the prelude's, which it does not use here.
; prints: (GT EQ LT)
(data Trend GT EQ LT)
(sort (list LT GT EQ))
