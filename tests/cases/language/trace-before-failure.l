; fails: 1 ^first\n.*second
(f x = (trace "first" (+ x 1)))
(f (error "second"))
