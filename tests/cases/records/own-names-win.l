; A program's own `with`, `vector` and `.x` keep their meaning, and so does an input.
; args: --set pi=3 --set .y=4
; prints: (3 7 5 3 4)
(data Point (Point x y))
(with a b = (+ a b))
(vector = 7)
(.x p = 5)
(list (with 1 2) vector (.x (Point 1 2)) pi .y)
