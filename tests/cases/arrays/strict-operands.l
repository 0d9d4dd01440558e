; The paper's Example 5.2. Laziness evaluates `x` first, but both are sure to be needed, so `full` may take them in any order.
; args: --set n=1
; prints: (10 10)
(pick k y x = (if (> k 0) (pick (- k 1) y x) (if (> x 0) (+ y x) (- y x))))
(last-of k a = (if (> k 0) (last-of (- k 1) a) (select a 0)))
(overwritten k a = (if (> k 0) (overwritten (- k 1) a) (select (update a 0 9) 0)))
(list (let (a = (array 2 n)) in (pick n (select (update a 0 9) 0) (select a 0)))
      (let (a = (array 2 n)) in (pick n (overwritten n a) (last-of n a))))
