; Compresses n generated sentences with Huffman codes for words and for characters, and with LZW. Prints different
; words, uses of the ten commonest, the size and checksum of each of the three encodings, and the round trips that held.
; set: n=2500
; prints: (3181 7476 25837 451056775 64496 709943098 25917 643519962 3)

(data Tree (Leaf symbol) (Fork zero one))
(data Bit Zero One)
(data Report (Report size checksum intact))

; The text: words made of syllables, a few of them common and most of them rare

(mix seed k = (modulo (+ (* (+ seed k) 48271) (quotient seed 127)) 2147483647))
(pick k seed = (modulo (quotient seed 256) k))
(seeds seed = (tail (iterate (flip mix 7) seed)))

(syllables = (words "a the in or ka lo mi ten sha ru ve dor qui ba nel ast"))

(spell rank =
  (let (syllable = (nth (modulo rank 16) syllables))
   in (if (< rank 16) syllable (string-append (spell (quotient rank 16)) syllable))))

(random-word seed = (spell (pick (expt 2 (+ 1 (pick 12 seed))) (mix seed 1))))

(sentence seed =
  (string-append (unwords (map random-word (take (+ 4 (pick 12 seed)) (seeds (mix seed 2))))) "."))

(text = (unlines (map sentence (take n (seeds 1991)))))

; Frequencies

(frequencies symbols = (map->list (foldl (lam (m s) (map-insert-with + s 1 m)) empty-map symbols)))
(commonest k table = (take k (sort-on (compose negate snd) table)))

; Huffman trees, built from two queues of weighted trees: the sorted leaves, and the forks as they are made

(data Queue (Queue front back))

(enqueue x q = (case q of (Queue front back) => (queue front (:: x back))))
(queue front back = (if (null? front) (Queue (reverse back) ()) (Queue front back)))

(lightest leaves forks =
  (case forks of
    (Queue () _) => (case leaves of () => Nothing (:: l ls) => (Just (list l ls forks)))
    (Queue (:: f fs) back) =>
      (case leaves of
        () => (Just (list f () (queue fs back)))
        (:: l ls) => (Just (if (<= (fst l) (fst f)) (list l ls forks) (list f leaves (queue fs back)))))))

(combine leaves forks =
  (case (lightest leaves forks) of
    (Just (list (:: v a) leaves1 forks1)) =>
      (case (lightest leaves1 forks1) of
        (Just (list (:: w b) leaves2 forks2)) => (combine leaves2 (enqueue (:: (+ v w) (Fork a b)) forks2))
        _ => a)
    _ => (error "no symbols")))

(huffman-tree table =
  (combine (sort-on fst (map (lam entry (:: (snd entry) (Leaf (fst entry)))) table)) (Queue () ())))

(codes tree =
  (case tree of
    (Leaf s) => (list (:: s ()))
    (Fork a b) =>
      (let (under bit = (map (lam entry (:: (fst entry) (:: bit (snd entry))))))
       in (append (under Zero (codes a)) (under One (codes b))))))

(encode tree symbols =
  (let (book = (list->map (codes tree))) in (concat-map (lam s (map-get () s book)) symbols)))

(decode root bits =
  ((walk root bits)
   where
   (walk tree rest =
     (case tree of
       (Leaf s) => (:: s (walk root rest))
       (Fork a b) =>
         (case rest of
           () => ()
           (:: Zero more) => (walk a more)
           (:: One more) => (walk b more))))))

(pack bits = (map (foldl (lam (byte bit) (+ (* 2 byte) (case bit of Zero => 0 One => 1))) 0) (chunks-of 8 bits)))

; LZW, with a dictionary that stops growing when it is full

(capacity = 4096)
(ascii = (map chr (range 0 127)))
(learn key value dictionary = (if (< (map-size dictionary) capacity) (map-insert key value dictionary) dictionary))

(compress chars =
  ((go (list->map (zip ascii (from 0))) "" chars)
   where
   (go dictionary phrase rest =
     (case rest of
       () => (list (map-get 0 phrase dictionary))
       (:: c more) =>
         (let (longer = (string-append phrase c))
          in (if (map-member? longer dictionary)
                 (go dictionary longer more)
                 (:: (map-get 0 phrase dictionary) (go (learn longer (map-size dictionary) dictionary) c more))))))))

(expand numbers =
  ((string-concat (go (list->map (zip (from 0) ascii)) (chr (head numbers)) (tail numbers)))
   where
   (go dictionary previous rest =
     (:: previous
         (case rest of
           () => ()
           (:: k more) =>
             (let (extend s = (string-append previous (string-ref s 0)))
                  (phrase = (map-get (extend previous) k dictionary))
              in (go (learn (map-size dictionary) (extend phrase) dictionary) phrase more)))))))

; Round trips

(checksum = (foldl (lam (h x) (modulo (+ (* h 31) x) 1000000007)) 0))
(report numbers intact = (Report (length numbers) (checksum numbers) intact))

(huffman-report table symbols =
  (let (tree = (huffman-tree table))
       (bits = (encode tree symbols))
   in (report (pack bits) (equal? (decode tree bits) symbols))))

(lzw-report s = (let (numbers = (compress (string->list s))) in (report numbers (= (expand numbers) s))))

(let (tokens = (words text))
     (chars = (string->list text))
     (table = (frequencies tokens))
     (reports = (list (huffman-report table tokens) (huffman-report (frequencies chars) chars) (lzw-report text)))
 in (concat (list (list (length table) (sum (map snd (commonest 10 table))))
                  (concat-map (lam r (case r of (Report size h _) => (list size h))) reports)
                  (list (count (lam r (case r of (Report _ _ intact) => intact)) reports)))))
