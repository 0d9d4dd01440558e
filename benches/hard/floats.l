; Five bodies that attract each other. Nearly all the work is arithmetic on floats.
; set: n=100000
; prints: 132.13593541544287
(data Vector (Vector (! x) (! y) (! z)))
(data Body (Body (! place) (! speed) (! mass)))

(add (Vector a b c) (Vector x y z) = (Vector (+ a x) (+ b y) (+ c z)))
(subtract (Vector a b c) (Vector x y z) = (Vector (- a x) (- b y) (- c z)))
(scale k (Vector x y z) = (Vector (* k x) (* k y) (* k z)))
(dot (Vector a b c) (Vector x y z) = (+ (* a x) (* b y) (* c z)))

(pull here (Body there _ mass) =
  (let (way = (subtract there here)) (squared = (+ (dot way way) 0.01)) in
    (scale (/ mass (* squared (sqrt squared))) way)))
(move bodies (Body place speed mass) =
  (let (force = (foldl add (Vector 0.0 0.0 0.0) (map (pull place) bodies)))
       (faster = (add speed (scale 0.01 force)))
   in (Body (add place (scale 0.01 faster)) faster mass)))
(step bodies = (let (moved = (map (move bodies) bodies)) in (foldr seq moved moved)))

(start = (for (x <- '(1.0 2.0 3.0 4.0 5.0)) in (Body (Vector x (sin x) (cos x)) (Vector 0.0 (/ 1.0 x) 0.1) x)))
(energy (Body _ speed mass) = (* mass (dot speed speed)))

(sum (map energy (foldl (lam (bodies _) (step bodies)) start (range 1 n))))
