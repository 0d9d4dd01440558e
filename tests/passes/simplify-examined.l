; pass: simplify
(draw (tuple a b) =
  (let (c = (modulo (+ (* a 1103515245) 12345) 2147483648))
       (d = (modulo (+ (* b 214013) 2531011) 4294967296))
   in (tuple (modulo (bit-xor (bit-xor c (shift-right c 7)) (bit-xor d (shift-right d 19))) 6)
             (tuple (bit-xor c (shift-right b 3)) (bit-xor d (shift-right a 5))))))
(roll k seeds = (case (draw seeds) of (tuple first seeds) => (case (draw seeds) of (tuple second seeds) =>
  (if (= first second) k (roll (+ k 1) seeds)))))
(roll 0 (tuple n 1))

;; (optimized)
;; (roll k seeds seeds~2 =
;;   (let
;;     (d = (modulo (+ (* seeds~2 214013) 2531011) 4294967296))
;;     (c = (modulo (+ (* seeds 1103515245) 12345) 2147483648))
;;     (a = (bit-xor c (shift-right seeds~2 3)))
;;     (b = (bit-xor d (shift-right seeds 5)))
;;     (d~2 = (modulo (+ (* b 214013) 2531011) 4294967296))
;;     (c~2 = (modulo (+ (* a 1103515245) 12345) 2147483648))
;;     in (if (=
;;       (modulo (bit-xor (bit-xor c (shift-right c 7)) (bit-xor d (shift-right d 19))) 6)
;;       (modulo (bit-xor (bit-xor c~2 (shift-right c~2 7)) (bit-xor d~2 (shift-right d~2 19))) 6))
;;       k
;;       (roll (+ k 1) (bit-xor c~2 (shift-right b 3)) (bit-xor d~2 (shift-right a 5))))))
;; (roll 0 n 1)
