; Strings that agree in length and in their first and last characters are still told apart.
; prints: (1 2 3 4 5 6 7 0 0 0 0 0 8)
(kind s =
  (case s of
    "" => 1  "if" => 2  "then" => 3  "thin" => 4  "été" => 5
    "a string that is too long to be short" => 6  "a string that is too lung to be short" => 7
    'then => 8  _ => 0))
(join a b = (if (> (length (range 1 3)) 0) (string-append a b) a))
(map kind
  (list (join "" "") (join "i" "f") (join "th" "en") (join "thi" "n") (join "é" "té")
        (join "a string that is too long" " to be short") (join "a string that is too lung" " to be short")
        (join "th" "an") (join "a string that is too lang" " to be short") 7 () "i" 'then))
