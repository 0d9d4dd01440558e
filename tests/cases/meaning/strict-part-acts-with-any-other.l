; fails: 1 the strict part
(let ((tuple (! a) b) = (tuple (error "the strict part") 2)) in b)
