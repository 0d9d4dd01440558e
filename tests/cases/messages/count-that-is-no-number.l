; fails: 1 expected a number in `take`, found the symbol 'a\n
(take (hd '(a)) '(1))
