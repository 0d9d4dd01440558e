; The numbers with no prime factor above 5, in order: a list that is made from three copies of itself.
; prints: (1 2 3 4 5 6 8 9 10 12 15 16 18 20 24)
(union xs ys =
  (let (x = (hd xs)) (y = (hd ys)) in
    (cond ((< x y) (:: x (union (tl xs) ys)))
          ((> x y) (:: y (union xs (tl ys))))
          (else    (:: x (union (tl xs) (tl ys)))))))

(smooth = (:: 1 (foldr1 union (map (lam factor (map (* factor) smooth)) '(2 3 5)))))

(take 15 smooth)
