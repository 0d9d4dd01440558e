; The first n primes. The list tests each candidate against its own beginning.
; args: --set n=10
; prints: (2 3 5 7 11 13 17 19 23 29)
(primes = (:: 2 (filter prime? (from-by 3 2))))

(prime? k =
  (all (lam p (/= (remainder k p) 0))
       (take-while (lam p (<= (* p p) k)) primes)))

(take n primes)
