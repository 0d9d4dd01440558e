; pass: substitutes
; only: floor
; One base function takes the place of five.
(floor (/ n 2))
