; The example of a missing branch is a value that is not matched: here both are false.
; prints: second
; warns: nothing matches `\(tuple #f #f\)`
(either? a b = (case (tuple a b) of (tuple #t _) => 'first (tuple _ #t) => 'second))
(either? #f #t)
