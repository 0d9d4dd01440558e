; A `!` inside a pattern definition acts once one of its variables is needed, and no sooner.
; prints: (3 0 2)
((tuple (! _) (! _) top) = (tuple 0 1 2))
(value m = ((if (= m Nothing) 0 x) where ((Just (! x)) = m)))
(list (value (Just 3)) (value Nothing) top)
