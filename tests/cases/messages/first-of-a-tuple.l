; `fst` takes a pair, and the advice says how to take a tuple apart.
; fails: 1 found `\(tuple _ _\)`.*help: a tuple is taken apart by a pattern
(fst (tuple 1 2))
