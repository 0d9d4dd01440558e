; fails: 1 as an element of an array, found an array of length 1.*FILE:2:2
(list->array (list (array 1 0)))
