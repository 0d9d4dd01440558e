; The bubble sort of Yung's Figure 2.5. It sorts one array twice, so that only the second sort may overwrite it.
(strict
  (swap a1 i j = (let (k = (select a1 i)) (t = (update a1 i (select a1 j))) in (update t j k)))
  (bsort2 a2 n c = (if c (bsort1 a2 n 0 #f) a2))
  (bsort1 a3 n i c =
    (if (= i (- n 1))
        (bsort2 a3 (- n 1) c)
        (if (> (select a3 i) (select a3 (+ i 1)))
            (let (t1 = (swap a3 i (+ i 1))) in (bsort1 t1 n (+ i 1) #t))
            (bsort1 a3 n (+ i 1) c))))
  (bubsort a n = (bsort2 a n #t))
  in (let (b1 = (list->array '(3 6 9 2 4 8 1 5 7)))
          (b2 = (swap b1 2 3))
          (b3 = (bubsort b1 9))
          (b4 = b1)
      in (bubsort b4 9)))
; prints: #(1 2 3 4 5 6 7 8 9)
