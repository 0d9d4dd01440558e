; fails: 1 no clause of `f` matches the number 2
(f 0 = 1)
(f 1 = 1)
(f 2)
