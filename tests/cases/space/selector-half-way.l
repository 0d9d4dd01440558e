; A selection whose second step must wait lets go of what it has passed.
; levels: full
; args: --max-heap 2M
; prints: (4 200000 7)
(data Two (Two front back))
(boxed x k = (if (= k 0) (list x) (boxed x (- k 1))))
(make k = (if (= k 0) (Two (:: 1 (range 2 200000)) (boxed 7 3)) (make (- k 1))))
(let (p = (make 3))
     (a = (case p of (Two a _) => a))
     (b = (case p of (Two _ (:: b _)) => b _ => 0))
 in (list (nth 3 a) (length a) b))
