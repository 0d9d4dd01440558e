; A function that hides an incomplete one is likely to be meant as its next clause.
; prints: (some)
; warns: hides the one before it.*stand next to each other
(for (label 0 = 'none) (x <- '(0)) (label n = 'some) in (label x))
