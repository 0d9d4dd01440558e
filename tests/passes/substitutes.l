; pass: substitutes
; only: floor
; One base function takes the place of five.
(floor (/ n 2))

;; (floor = floor~2)
;; (floor~2 x = (%floor x))
