; A float that is refused as an integer gets advice on how to make one.
; fails: 1 expected an exact integer in `even\?`.*help: `round`
(even? (sqrt 4.0))
