; Puts generated words in a trie, and finds for n others all the words that are one edit away. Prints how many, and a checksum of the first of each.
; set: n=10000
; prints: (33644 694414)

(data Trie (Trie end? children))

(letters = (string->list "etaoinshrdlu"))
(word seed =
  (for (s <- (take (+ 4 (modulo seed 4)) (tail (iterate (lam s (modulo (* s 48271) 2147483647)) seed))))
   in (nth (modulo (quotient s 64) 12) letters)))

(bare = (Trie #f empty-map))
(insert () (Trie _ children) = (Trie #t children))
(insert (:: c rest) (Trie end? children) = (Trie end? (map-insert c (insert rest (map-get bare c children)) children)))
(known = (foldl (lam (trie seed) (insert (word seed) trie)) bare (range 1 20000)))

; The words of the trie that so many edits lead to.
(near edits cs (as trie (Trie end? children)) =
  (concat
    (list (case cs of
            () => (if end? (list ()) ())
            (:: c rest) => (maybe () (lam child (map (:: c) (near edits rest child))) (map-lookup c children)))
          (if (or (= edits 0) (null? cs)) () (near (- edits 1) (tail cs) trie))
          (for (> edits 0) ((:: c child) <- (map->list children))
               (rest <- (if (null? cs) (list cs) (list cs (tail cs))))
               (found <- (near (- edits 1) rest child))
           in (:: c found)))))

(suggestions seed = (nub (sort (map list->string (near 1 (word seed) known)))))
(hash h s = (foldl (lam (h c) (modulo (+ (* h 31) (ord c)) 1000003)) h (string->list s)))

(foldl (lam ((list (! total) (! h)) found) (list (+ total (length found)) (foldl hash h (take 1 found))))
       '(0 0)
       (map suggestions (range 100001 (+ 100000 n))))
