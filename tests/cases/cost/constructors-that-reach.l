; Each use of `show` and of the comparisons gets code only for the constructors that reach it, with the marks of a whole copy.
; prints: (("Line" "Square" "(Circle 4)" "(Box 2 3)" "(Group () \"b\")" "(Group (Dot (Ring 1)) \"a\")") #t #t GT)
; counters: none checks=2388 updates=1685 steps=7797
; counters: sharing checks=1507 updates=1221 steps=7744
; counters: strict checks=1533 updates=1197 steps=7788
(data Shape Dot Line Square (Circle radius) (Ring inner) (Box width height) (Group shapes name) (Unused a b c))
(shapes = (list (Box 2 3) Square (Group (list Dot (Ring 1)) "a") (Circle 4) Line (Group () "b")))
(list (map show (sort shapes)) (equal? (Circle 1) (Circle 1)) (elem Square shapes) (compare Line Dot))
