; fails: 1 an index from 0 to 2 as the second operand of `update`, found the number -1.*FILE:2:1
(update (array 3 0) -1 0)
