; `(hd p)` takes the field once, but the machine may put the field in its place, and that is used twice.
; args: --set n=3
; prints: 12
(data Box (Box item))
(slow k = (if (= k 0) 0 (+ 2 (slow (- k 1)))))
(pair k = (if (< k 0) (pair 0) (:: (slow k) ())))
(box p k = (if (= k 0) (Box (case p of (:: x _) => x _ => 0)) (box p (- k 1))))
(both b k = (case b of (Box x) => (if (< k 0) (both b 0) (if (= k 1) 0 (+ x x)))))
(let (p = (pair n)) in (seq p (both (box p n) n)))
