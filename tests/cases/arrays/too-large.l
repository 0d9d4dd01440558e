; fails: 3 out of memory
(array 99999999999999999999999 0)
