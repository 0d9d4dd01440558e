; The definitions that wait for a failed value do not include a part of a pattern that nobody has asked for.
; fails: 1 \A(?!.*`height` at).*division by zero
((tuple width height) = (tuple (quotient 1 0) 1))
(area k = (+ k width))
(list (area 1))
