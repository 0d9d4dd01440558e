; The 101st prime.
; A row of the table in section 5.4.1 of the thesis.
(letrec
  (skip count items =
    (case items of
      (:: item rest) => (if (= count 0) items (skip (- count 1) rest))
      () => ()))
  (all-primes =
    ((cross-out (counting 2))
     where
     (counting start = (:: start (counting (+ start 1))))
     (keep wanted? items =
       (case items of
         (:: item rest) => (if (wanted? item) (:: item (keep wanted? rest)) (keep wanted? rest))
         () => ()))
     (cross-out candidates =
       (case candidates of
         (:: prime rest) =>
           (:: prime (cross-out (keep (lam k (not (= (remainder k prime) 0))) rest)))
         () => ()))))
  in (hd (skip 100 all-primes)))
