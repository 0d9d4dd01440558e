; fails: 1 as an element of an array.*use a vector
(list->array (list '(1) '(2)))
