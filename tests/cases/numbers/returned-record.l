; A record that its caller takes apart at once is not built, even after a tail call or an unknown one. A caller that keeps it gets it whole.
; prints: (1225 (Tally 1 3 6) 0)
(data Tally (Tally (! low) (! high) (! total)))
(join (Tally a b c) (Tally x y z) = (Tally (min a x) (max b y) (+ c z)))
(survey first last =
  (cond ((> first last) (survey last first))
        ((= first last) (Tally first first first))
        (else (let (middle = (quotient (+ first last) 2)) in (join (survey first middle) (survey (+ middle 1) last))))))
(total-by fs = (sum (for (f <- fs) in (case (f 49) of (Tally _ _ total) => total))))
(positive k = (cond ((> k 9) (positive (- k 10))) ((> k 0) (Just k)) (else Nothing)))
(list (total-by (take 1 (repeat (survey 1)))) (survey 3 1) (case (positive 20) of (Just k) => k Nothing => 0))
