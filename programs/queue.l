; A persistent queue whose operations take constant amortised time, even on old versions.
;
; When the back outgrows the front, it is reversed onto the front's end. That is only a suspension: the
; removals that reach it have paid for it, and all versions of the queue share its one evaluation.
; prints: ((1 2 3 4 5) (2 3 4 5 a) (2 3 4 5 b) (1 2 3 4 5 6 7 8 9 10))
(data Queue (Queue front front-size back back-size))

(empty = (Queue () 0 () 0))

(balanced front front-size back back-size =
  (if (<= back-size front-size)
      (Queue front front-size back back-size)
      (Queue (append front (reverse back)) (+ front-size back-size) () 0)))

(push queue item =
  (case queue of
    (Queue front front-size back back-size) => (balanced front front-size (:: item back) (+ back-size 1))))

; Nothing, or the first item paired with the rest of the queue.
(pop queue =
  (case queue of
    (Queue () _ _ _) => Nothing
    (Queue (:: item rest) front-size back back-size) => (Just (:: item (balanced rest (- front-size 1) back back-size)))))

(items = (unfoldr pop))

; The nodes of the endless tree in which n has the children 2n and 2n + 1, level by level.
(breadth-first queue =
  (case (pop queue) of
    Nothing => ()
    (Just next) =>
      (let (n = (hd next)) in (:: n (breadth-first (foldl push (tl next) (list (* 2 n) (+ (* 2 n) 1))))))))

(five = (foldl push empty (range 1 5)))
(four = (maybe empty tl (pop five)))

(list (items five)
      (items (push four 'a))
      (items (push four 'b))
      (take 10 (breadth-first (push empty 1))))
