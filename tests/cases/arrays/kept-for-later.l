; A closure, a field and a lazy list each hold the array from before its update.
; prints: ((1 0) (1 0) (1 0))
(data Box (Box content))
(after keep open = (let (a = (array 1 0)) in (let (kept = (keep a)) in (seq kept (list (select (update a 0 1) 0) (open kept))))))
(list (after (lam a (lam i (select a i))) (lam f (f 0)))
      (after Box (lam box (case box of (Box a) => (select a 0))))
      (after array->list hd))
