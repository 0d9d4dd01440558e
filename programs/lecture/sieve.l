; Each prime puts one more filter in front of the numbers that are left.
(sieve (:: p xs) = (:: p (sieve (filter (lam x (/= (modulo x p) 0)) xs))))

(take 4 (sieve (from 2)))
; prints: (2 3 5 7)
