; A float that is refused as an integer is not told that it should be a whole number, which it is.
; fails: 1 ^error: (?![^\n]*whole number)
(modulo (sqrt 49) 2)
