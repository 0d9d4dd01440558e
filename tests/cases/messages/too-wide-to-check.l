; Patterns whose tree would be too large to build are said to be unchecked.
; prints: 0
; warns: too wide to check: a clause may be missing
(f #t _ _ _ _ _ _ _ _ _ _ _ #t _ _ _ _ _ _ _ _ _ _ _ = 0)
(f _ #t _ _ _ _ _ _ _ _ _ _ _ #t _ _ _ _ _ _ _ _ _ _ = 1)
(f _ _ #t _ _ _ _ _ _ _ _ _ _ _ #t _ _ _ _ _ _ _ _ _ = 2)
(f _ _ _ #t _ _ _ _ _ _ _ _ _ _ _ #t _ _ _ _ _ _ _ _ = 3)
(f _ _ _ _ #t _ _ _ _ _ _ _ _ _ _ _ #t _ _ _ _ _ _ _ = 4)
(f _ _ _ _ _ #t _ _ _ _ _ _ _ _ _ _ _ #t _ _ _ _ _ _ = 5)
(f _ _ _ _ _ _ #t _ _ _ _ _ _ _ _ _ _ _ #t _ _ _ _ _ = 6)
(f _ _ _ _ _ _ _ #t _ _ _ _ _ _ _ _ _ _ _ #t _ _ _ _ = 7)
(f _ _ _ _ _ _ _ _ #t _ _ _ _ _ _ _ _ _ _ _ #t _ _ _ = 8)
(f _ _ _ _ _ _ _ _ _ #t _ _ _ _ _ _ _ _ _ _ _ #t _ _ = 9)
(f _ _ _ _ _ _ _ _ _ _ #t _ _ _ _ _ _ _ _ _ _ _ #t _ = 10)
(f _ _ _ _ _ _ _ _ _ _ _ #t _ _ _ _ _ _ _ _ _ _ _ #t = 11)
(f #t #t #t #t #t #t #t #t #t #t #t #t #t #t #t #t #t #t #t #t #t #t #t #t)
