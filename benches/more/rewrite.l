; Brings terms of arithmetic on Peano's numbers to normal form, by rules that are data. Functions are symbols, and rules are found in a map.
; Prints the sum of the results' sizes, and how many of them equal the one before.
; set: n=4000
; prints: (758719 158)

(data Term (Var name) (Fun name arguments))

(zero = (Fun 'zero ()))
(suc a = (Fun 'successor (list a)))
(plus a b = (Fun 'plus (list a b)))
(times a b = (Fun 'times (list a b)))
(less a b = (Fun 'less (list a b)))
(x = (Var 'x))
(y = (Var 'y))

(rules =
  (list->map
    (list (:: 'plus (list (tuple (plus zero y) y) (tuple (plus (suc x) y) (suc (plus x y)))))
          (:: 'times (list (tuple (times zero y) zero) (tuple (times (suc x) y) (plus y (times x y)))))
          (:: 'less (list (tuple (less x x) zero) (tuple (less x zero) x) (tuple (less zero y) zero) (tuple (less (suc x) (suc y)) (less x y)))))))

(match bound (Var v) term =
  (case (lookup v bound) of
    Nothing => (Just (:: (:: v term) bound))
    (Just old) => (if (equal? old term) (Just bound) Nothing)))
(match bound (Fun f patterns) (Fun g terms) when (= f g) = (match-all bound patterns terms))
(match _ _ _ = Nothing)

(match-all bound (:: p ps) (:: t ts) = (case (match bound p t) of Nothing => Nothing (Just more) => (match-all more ps ts)))
(match-all bound _ _ = (Just bound))

(normal bound (Var v) = (from-maybe (Var v) (lookup v bound)))
(normal bound (Fun f arguments) = (reduce (Fun f (map (normal bound) arguments)) (map-get () f rules)))

(reduce term () = term)
(reduce term (:: (tuple left right) others) =
  (case (match () left term) of Nothing => (reduce term others) (Just bound) => (normal bound right)))

(size (Var _) = 1)
(size (Fun _ arguments) = (+ 1 (sum (map size arguments))))
(numeral k = (if (= k 0) zero (suc (numeral (- k 1)))))

(results =
  (for (i <- (range 1 n))
   in (normal () (less (times (numeral (modulo i 37)) (numeral (modulo i 23))) (times (numeral (modulo i 5)) (numeral (modulo i 11)))))))

(list (sum (map size results)) (count id (zip-with equal? results (tail results))))
