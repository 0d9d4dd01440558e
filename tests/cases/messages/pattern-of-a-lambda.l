; The first parameter of a lambda is not taken for the name of a function with clauses.
; fails: 1 the pattern does not match `Nothing`
((lam (a (Just x)) x) 1 Nothing)
