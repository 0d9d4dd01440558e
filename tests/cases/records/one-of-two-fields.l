; The error names the field that is missing, and not the one that is there.
; fails: 1 ^error: expected a value with the field `rate`, found `\(Account _ _\)`
(data Account (Account owner balance) (Savings balance rate))
(with (head (list (Account "Ada" 3))) (balance = 1) (rate = 2))
