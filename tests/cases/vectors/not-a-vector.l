; fails: 1 expected a vector in `vector-ref`, found a list
(vector-ref (reverse '(1 2)) 0)
