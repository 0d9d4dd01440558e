; Hoare's quicksort on an array, as Draghicescu and Purushothaman (1993) analyse it. No update copies.
; It sorts n pseudo-random numbers, and prints the least, the greatest, and whether they are in order.
; args: --set n=1000
; prints: (48271 2142103145 #t)
; counters: full array_copies=0
(quicksort v = (sort-range v 0 (- (array-length v) 1)))

(sort-range v first last =
  (if (>= first last) v (from-right v first last (select v first) first last)))

; The pivot has left a hole at l. Look from the right for an element to fill it.
(from-right v l r pivot first last =
  (cond ((= l r) (both-sides (update v l pivot) l first last))
        ((>= (select v r) pivot) (from-right v l (- r 1) pivot first last))
        (else (from-left (update v l (select v r)) (+ l 1) r pivot first last))))

; Now the hole is at r.
(from-left v l r pivot first last =
  (cond ((= l r) (both-sides (update v l pivot) l first last))
        ((<= (select v l) pivot) (from-left v (+ l 1) r pivot first last))
        (else (from-right (update v r (select v l)) l (- r 1) pivot first last))))

(both-sides v middle first last =
  (sort-range (sort-range v first (- middle 1)) (+ middle 1) last))

(randomize v i seed =
  (if (= i (array-length v)) v (randomize (update v i seed) (+ i 1) (remainder (* seed 48271) 2147483647))))

(ordered? v i = (or (>= i (array-length v)) (and (<= (select v (- i 1)) (select v i)) (ordered? v (+ i 1)))))

(let (sorted = (quicksort (randomize (array n 0) 0 48271))) in
  (list (select sorted 0) (select sorted (- n 1)) (ordered? sorted 1)))
