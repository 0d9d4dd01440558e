; prints: (#{1 1.0 2 #t a "b"} #{1 2 3} #{2} #{1} (#t #f #f) (2 1 #f) (1 2) #(1 2) (0 0) (3 5) #{2} (#t 9))
(strict
  (set l = (list->set l))
  in (let (s = (set '(2 1 2))) (t = (set '(3 2))) (m = (map-insert 'k 8 empty-map))
      in (list (set '("b" a #t 2 1.0 1)) (set-union s t) (set-intersection s t) (set-difference s t)
               (list (= s (set '(1 2))) (= s t) (set-member? 3 s)) (list (set-size s) (set-min s) (set-empty? s))
               (set->list s) (list->array '(1 2)) (array->list (array 2 0))
               (list-of x '(3 -1 5) (> x 0)) (set-of x s (set-member? x t))
               (list (map-member? 'k m) (map-get 9 'other m)))))
