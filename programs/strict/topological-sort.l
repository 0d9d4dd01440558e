; The first topological sort of Yung's thesis: take any node that needs none of those left, until there is none.
; Finite differencing makes it the second, which counts. Each of the n nodes has up to three edges.
(strict
  (upto a b = (if (> a b) () (:: a (upto (+ a 1) b))))
  (successors a = (list->set (list (+ a 3) (* 2 a) (+ (* 3 a) 2))))
  (ready nodes = (set-of a nodes (set-empty? (set-intersection (successors a) nodes))))
  (go candidates nodes order =
    (if (set-empty? candidates)
        order
        (let (a = (set-min candidates)) (left = (set-delete a nodes))
         in (go (ready left) left (:: a order)))))
  in (let (nodes = (list->set (upto 1 n))) in (go (ready nodes) nodes ())))
; args: --set n=10
; prints: (1 2 4 7 5 10 3 6 9 8)
