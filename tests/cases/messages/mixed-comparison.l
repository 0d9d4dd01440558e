; fails: 1 found the symbol 'a and the number 0
(<= 'a 0)
