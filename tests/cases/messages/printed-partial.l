; fails: 1 cannot print a function.*`range`, which has 1 of its 2
(range 10)
