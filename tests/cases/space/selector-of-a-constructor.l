; A pending selection from a declared constructor does not hold its other field.
; levels: full
; args: --max-heap 2M
; prints: (199999 5)
(data Two (Two front back))
(make a b = (Two a b))
(front p = (case p of (Two a _) => a))
(back p = (case p of (Two _ b) => b))
(cut xs =
  (case xs of
    () => (make () ())
    (:: x r) => (if (= x 200000) (make () r) (let (p = (cut r)) in (make (:: x (front p)) (back p))))))
(let (p = (cut (range 1 200005))) (a = (front p)) (b = (back p)) in (list (length a) (length b)))
