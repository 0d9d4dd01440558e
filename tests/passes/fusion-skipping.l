; pass: fusion
(sum (for ((:: i x) <- (zip (from 0) (range 1 n))) in (* i x)))

;; (optimized)
;; (foldl z n~2 first last =
;;   (seq z (seq n~2 (if (> first last) z (foldl (+ z (* n~2 first)) (+ n~2 1) (+ first 1) last)))))
;; (foldl 0 0 1 n)
