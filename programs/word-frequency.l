; A Unix filter: the ten most frequent words of its input.
; args: --lines
; stdin: The cat saw the other cat.
; stdin: "Der Bär," said the cat, "der BÄR!"
; prints: 3 cat
; prints: 3 the
; prints: 2 bär
; prints: 2 der
; prints: 1 other
; prints: 1 said
; prints: 1 saw
(letters word = (list->string (filter alphabetic? (string->list (string-downcase word)))))

(tally items = (foldl (lam (counts item) (map-insert-with + item 1 counts)) empty-map items))

(counts = (tally (filter (/= "") (map letters (concat-map words stdin)))))

(map (uncurry (lam (word count) (unwords (list (show count) word))))
     (take 10 (sort-on (compose negate tl) (map->list counts))))
