; A strict binding is evaluated although nothing uses it.
; fails: 1 second
(first (! a) b = a)
(let ((! x) = (first 1 (error "first"))) ((! y) = (error "second")) in x)
