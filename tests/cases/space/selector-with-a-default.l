; A selection may end in a branch that takes any value, as `seq` does.
; levels: full
; args: --max-heap 2M
; prints: (199999 5)
(data Cut (Cut front mark back))
(front (Cut a m _) = (seq m a))
(back (Cut _ m b) = (seq m b))
(cut (:: x r) = (if (= x 200000) (Cut () 0 r) (let (p = (cut r)) in (Cut (:: x (front p)) 1 (back p)))))
(cut () = (Cut () 2 ()))
(let (p = (cut (range 1 200005))) (a = (front p)) (b = (back p)) in (list (length a) (length b)))
