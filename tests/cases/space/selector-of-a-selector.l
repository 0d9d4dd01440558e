; A pending `(hd (tl p))` does not hold the head of `p`.
; levels: full
; args: --max-heap 2M
; prints: (199999 5)
(make a b = (list a b))
(front p = (hd p))
(back p = (hd (tl p)))
(cut xs =
  (case xs of
    () => (make () ())
    (:: x r) => (if (= x 200000) (make () r) (let (p = (cut r)) in (make (:: x (front p)) (back p))))))
(let (p = (cut (range 1 200005))) (a = (front p)) (b = (back p)) in (list (length a) (length b)))
