; Sorts n pseudo-random numbers by a `method`, which is bubble, heap or quick, and gives a checksum.
(strict
  (numbers k seed = (if (= k 0) () (:: seed (numbers (- k 1) (modulo (* seed 48271) 2147483647)))))
  (swap a i j = (let (x = (select a i)) (y = (select a j)) in (update (update a i y) j x)))

  (bubble a end i has-swapped =
    (if (>= (+ i 1) end)
        (if has-swapped (bubble a (- end 1) 0 #f) a)
        (if (> (select a i) (select a (+ i 1)))
            (bubble (swap a i (+ i 1)) end (+ i 1) #t)
            (bubble a end (+ i 1) has-swapped))))

  (sift a i end =
    (let (left = (+ (* 2 i) 1))
         (right = (+ left 1))
         (child = (if (and (< right end) (> (select a right) (select a left))) right left))
     in (if (and (< left end) (> (select a child) (select a i))) (sift (swap a i child) child end) a)))
  (heapify a i = (if (< i 0) a (heapify (sift a i n) (- i 1))))
  (unheap a end = (if (<= end 0) a (unheap (sift (swap a 0 end) 0 end) (- end 1))))

  ; Those from `low` up to `split` are below the pivot, which stands at `high`.
  (partition a low high split i =
    (if (= i high)
        (quick (quick (swap a split high) low (- split 1)) (+ split 1) high)
        (if (< (select a i) (select a high))
            (partition (swap a split i) low high (+ split 1) (+ i 1))
            (partition a low high split (+ i 1)))))
  (quick a low high = (if (< low high) (partition a low high low low) a))

  (checksum a i sum = (if (= i n) sum (checksum a (+ i 1) (modulo (+ (* sum 31) (select a i)) 1000000007))))
  (sorted a =
    (if (= method 'bubble)
        (bubble a n 0 #f)
        (if (= method 'heap) (unheap (heapify a (quotient n 2)) (- n 1)) (quick a 0 (- n 1)))))
  in (checksum (sorted (list->array (numbers n 1))) 0 0))
; args: --set n=100 --set method=heap
; prints: 255041995
