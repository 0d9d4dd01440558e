; The second list of `unzip` does not hold the elements of the first.
; levels: full
; args: --max-heap 2M
; prints: (300100 5050)
(weigh xs = (+ (hd xs) (length xs)))
(case (unzip (map (lam i (:: (range i 3000) i)) (range 1 100))) of
  (:: lists numbers) => (list (sum (map weigh lists)) (sum numbers))
  () => 0)
