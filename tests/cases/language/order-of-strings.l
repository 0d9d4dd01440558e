; The order is that of the characters, whether the strings differ in their first word or later, and whether they are short or long.
; prints: (289 289 ("a" "j" "z") ("é" "j" "z"))
(texts =
  (list "" "a" "a\n" "aa" "abcdefg" "abcdefgh" "abcdefgha" "abcdefghb" "abcdefghbcdefghij"
        (string-concat (replicate 9 "abcdefghij")) (string-concat (replicate 10 "abcdefghij")) "abcdefgi" "b" "z" "é" "éa" "λ"))
(numbered = (zip (from 0) texts))
(agreeing same? = (length (for ((:: i a) <- numbered) ((:: j b) <- numbered) (same? i j a b) in 0)))
(ends s = (map (string-ref s) (list 0 99 (- (string-length s) 1))))
(list (agreeing (lam (i j a b) (equal? (compare i j) (compare a b))))
      (agreeing (lam (i j a b) (equal? (< i j) (< a b))))
      (ends (string-append (nth 10 texts) "z"))
      (ends (string-append (string-append "é" (substring (nth 10 texts) 1 100)) "z")))
