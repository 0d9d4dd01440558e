; Joined maps stay balanced, and the first map wins.
; levels: full
; args: --max-steps 6000000
; prints: (#t #t)
(weight m = (+ (map-size m) 1))
(balanced? m =
  (case m of
    MapTip => #t
    (MapBin _ _ _ l r) => (and (<= (weight l) (* 3 (weight r))) (<= (weight r) (* 3 (weight l))) (balanced? l) (balanced? r))))
(block i = (list->map (zip (range (* i i) (* (+ i 1) (+ i 1))) (repeat i))))
(unions = (scanl map-union empty-map (map block (range 0 59))))
(list (all balanced? unions)
      (equal? (map-values (last unions)) (:: 0 (concat-map (lam i (replicate (+ i (+ i 1)) i)) (range 0 59)))))
