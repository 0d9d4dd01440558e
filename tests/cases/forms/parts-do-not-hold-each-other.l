; The second part of a pattern does not keep the first alive.
; levels: full
; args: --max-heap 2M
; prints: (500000 (Just 1) 500000 (Just 1))
(cut p () = (tuple () (Just 0)))
(cut p (:: x r) when (p x) = (let ((tuple front end) = (cut p r)) in (tuple (:: x front) end)))
(cut p (:: x r) = (tuple () (Just 1)))
((tuple xs found) = (cut (>= 500000) (from 1)))
(append (list (length xs) found)
        ((list (length ys) stop) where ((tuple ys stop) = (cut (>= 500001) (from 2)))))
