; Runs the game of life on a torus, from n random starts, until a board comes back. Boards are sets of cells, and those seen so far are a set of sets.
; Prints the generations in all, and the cells that are left.
; set: n=120
; prints: (9437 611)

(side = 12)
(wrap k = (modulo k side))
(neighbours (tuple x y) =
  (for (dx <- '(-1 0 1)) (dy <- '(-1 0 1)) (or (/= dx 0) (/= dy 0)) in (tuple (wrap (+ x dx)) (wrap (+ y dy)))))

(next board =
  (let (counts = (list->map-with + (for (cell <- (set->list board)) (near <- (neighbours cell)) in (:: near 1))))
   in (list->set (for ((:: cell k) <- (map->list counts)) (or (= k 3) (and (= k 2) (set-member? cell board))) in cell))))

(settle seen board =
  (if (set-member? board seen) (tuple (set-size seen) (set-size board)) (settle (set-insert board seen) (next board))))

(start seed =
  (let (numbers = (tail (iterate (lam s (modulo (* s 48271) 2147483647)) seed)))
   in (list->set (for (s <- (take 60 numbers)) in (tuple (wrap (quotient s 7)) (wrap (quotient s 1009)))))))

(let (ends = (for (seed <- (range 1 n)) in (settle empty-set (start seed))))
 in (list (sum (for ((tuple a _) <- ends) in a)) (sum (for ((tuple _ b) <- ends) in b))))
