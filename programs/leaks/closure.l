; The function needs only the length of the list, but it is the list that it has captured.
(scaler samples =
  (lam x (* x (length samples))))

(scalers = (map (lam k (scaler (range 1 (+ k n)))) (range 1 3)))

(list (map (lam f (f 1)) scalers) (map (lam f (f 2)) scalers))
; args: --set n=4
; prints: ((5 6 7) (10 12 14))
