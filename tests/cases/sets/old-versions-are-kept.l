; An operand that waits, a second name, a list, a map and a partial application each keep what they hold.
; prints: ((#{1} #{1 2}) (#{} #{1}) (#{1 3} #{1}) (#{1 4} #{1}) (#{1 5} #{1 6}) (#(7) #(0)))
(strict
  (one _ = (set-insert 1 empty-set))
  (waits s = (list s (set-insert 2 s)))
  (renamed s = (let (same = s) in (list (set-delete 1 s) same)))
  (listed l = (list (set-insert 3 (hd l)) (hd l)))
  (mapped m = (list (set-insert 4 (map-get empty-set 0 m)) (map-get empty-set 0 m)))
  (add s x = (set-insert x s))
  (twice f = (list (f 5) (f 6)))
  (both a b = (list (update a 0 7) b))
  in (list (waits (one 0)) (renamed (one 0)) (listed (list (one 0))) (mapped (map-insert 0 (one 0) empty-map))
           (twice (add (one 0))) (let (a = (array 1 0)) in (both a a))))
