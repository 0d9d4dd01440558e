; fails: 1 expected a list to take apart, found `range`, which has 1 of its 2
(length (range 10))
