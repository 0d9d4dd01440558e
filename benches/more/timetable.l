; Makes timetables for n generated schools by backtracking with forward checking, with candidates in red-black trees.
; Prints schools solved, schools given up, steps of search, dead ends, a checksum of the timetables, and clashes in them.
; set: n=100
; prints: (50 50 19932 8315 25552076 0)

(data Colour Red Black)
(data Tree Tip (Node colour left key value right))
(data Lesson (Lesson number class teacher subject))
(data Slot (Slot day period))
(data Event Tried Stuck (Solved bookings))

; Red-black trees with numbers as keys

(balance colour left key value right =
  (let (rotated a k v b l w c m x d = (Node Red (Node Black a k v b) l w (Node Black c m x d)))
   in (case (list colour left right) of
        (list Black (Node Red (Node Red a k v b) l w c) d) => (rotated a k v b l w c key value d)
        (list Black (Node Red a k v (Node Red b l w c)) d) => (rotated a k v b l w c key value d)
        (list Black a (Node Red (Node Red b l w c) m x d)) => (rotated a key value b l w c m x d)
        (list Black a (Node Red b l w (Node Red c m x d))) => (rotated a key value b l w c m x d)
        _ => (Node colour left key value right))))

(insert key value tree =
  ((case (go tree) of (Node _ l k v r) => (Node Black l k v r) Tip => Tip)
   where
   (go t =
     (case t of
       Tip => (Node Red Tip key value Tip)
       (Node c l k v r) =>
         (cond ((< key k) (balance c (go l) k v r))
               ((> key k) (balance c l k v (go r)))
               (else (Node c l k value r)))))))

(fetch key tree =
  (case tree of
    Tip => (error "no such key")
    (Node _ l k v r) => (cond ((< key k) (fetch key l)) ((> key k) (fetch key r)) (else v))))

(tabulate f lessons = (foldl (lam (tree x) (insert (number x) (f x) tree)) Tip lessons))

; Schools. Each class has each subject two to four times a week, always with the same teacher.

(mix seed k = (modulo (+ (* (+ seed k) 48271) (quotient seed 127)) 2147483647))
(pick k seed = (modulo (quotient seed 256) k))

(classes = '("1a" "1b" "2a" "2b"))
(subjects = '("maths" "english" "science" "history" "music" "sport"))
(teachers = '("Ahn" "Berg" "Cruz" "Dahl" "Egan" "Faye" "Gray"))
(week = (concat-map (lam day (map (Slot day) (range 1 5))) (range 1 5)))

(number x = (case x of (Lesson k _ _ _) => k))
(class x = (case x of (Lesson _ c _ _) => c))
(teacher x = (case x of (Lesson _ _ t _) => t))
(subject x = (case x of (Lesson _ _ _ s) => s))
(day-of slot = (case slot of (Slot day _) => day))

(school seed =
  (let (courses = (concat-map (lam c (map (:: c) subjects)) classes))
       (meetings course s =
         (replicate (+ 2 (pick 3 s)) (lam k (Lesson k (fst course) (nth (pick 7 (mix s 1)) teachers) (snd course)))))
   in (zip-with (flip id) (from 0) (concat (zip-with meetings courses (iterate (flip mix 7) seed))))))

; Some slots do not suit a lesson, and sport never comes first in the day.
(suits? seed x slot =
  (case slot of
    (Slot day period) =>
      (and (not (and (= (subject x) "sport") (= period 1)))
           (/= (pick 4 (mix (mix (mix seed (number x)) day) period)) 0))))

; Constraints

(related? x y = (and (/= (number x) (number y)) (or (on = class x y) (on = teacher x y))))
(same-course? x y = (and (on = class x y) (on = subject x y)))

; Whether two related lessons may have these slots.
(compatible? x slot y other =
  (if (same-course? x y) (/= (day-of slot) (day-of other)) (not (equal? slot other))))

(clashes bookings =
  (let (clash? a b = (and (related? (fst a) (fst b)) (not (compatible? (fst a) (snd a) (fst b) (snd b)))))
   in (sum (zip-with (lam (a later) (count (clash? a) later)) bookings (tail (tails bookings))))))

; The search, as a lazy list of events. A booked lesson keeps its one slot as its candidates.

(narrow x slot others candidates =
  (case others of
    () => (Just candidates)
    (:: y rest) =>
      (case (filter (compatible? x slot y) (fetch (number y) candidates)) of
        () => Nothing
        slots => (narrow x slot rest (insert (number y) slots candidates)))))

(most-constrained candidates lessons =
  (let (options x = (:: (length (fetch (number x) candidates)) x))
   in (snd (foldl1 (lam (a b) (if (< (fst b) (fst a)) b a)) (map options lessons)))))

(search neighbours open candidates bookings =
  (if (null? open)
      (list (Solved bookings))
      (let (x = (most-constrained candidates open))
           (rest = (filter (lam y (/= (number y) (number x))) open))
           (try slot =
             (case (narrow x slot (fetch (number x) neighbours) (insert (number x) (list slot) candidates)) of
               Nothing => (list Stuck)
               (Just narrowed) => (:: Tried (search neighbours rest narrowed (:: (:: x slot) bookings)))))
       in (concat-map try (fetch (number x) candidates)))))

(patience = 300)
(solved? event = (case event of (Solved _) => #t _ => #f))
(stuck? event = (case event of Stuck => #t _ => #f))

(booking-code x slot = (case slot of (Slot day period) => (+ (* 100 (number x)) (+ (* 10 day) period))))
(checksum = (foldl (lam (h x) (modulo (+ (* h 31) x) 1000003)) 0))

(plan k =
  (let (seed = (mix (mix k 1) 2))
       (lessons = (school seed))
       (neighbours = (tabulate (lam x (filter (related? x) lessons)) lessons))
       (candidates = (tabulate (lam x (filter (suits? seed x) week)) lessons))
       (parts = (break solved? (take patience (search neighbours lessons candidates ()))))
       (steps = (fst parts))
   in (case (snd parts) of
        (:: (Solved bookings) _) =>
          (list 1 0 (length steps) (count stuck? steps)
                (checksum (map (uncurry booking-code) bookings)) (clashes bookings))
        _ => (list 0 1 (length steps) (count stuck? steps) 0 0))))

(map sum (transpose (map plan (range 1 n))))
