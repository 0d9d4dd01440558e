; Of several uses of one prelude function, the failing one is named.
; fails: 1 found the symbol 'x.*FILE:4:9.*<prelude>
(good = (sum '(1 2)))
(bad = (sum '(1 x)))
(+ good bad)
