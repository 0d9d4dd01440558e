; A Sudoku solver. It describes all solutions, and laziness stops the search at the first.
; args: --lines
; prints: 5 3 4 6 7 8 9 1 2
; prints: 6 7 2 1 9 5 3 4 8
; prints: 1 9 8 3 4 2 5 6 7
; prints: 8 5 9 7 6 1 4 2 3
; prints: 4 2 6 8 5 3 7 9 1
; prints: 7 1 3 9 2 4 8 5 6
; prints: 9 6 1 5 3 7 2 8 4
; prints: 2 8 7 4 1 9 6 3 5
; prints: 3 4 5 2 8 6 1 7 9
(puzzle =
  '("53..7...."
    "6..195..."
    ".98....6."
    "8...6...3"
    "4..8.3..1"
    "7...2...6"
    ".6....28."
    "...419..5"
    "....8..79"))

; An open cell, numbered from 0 to 80, with the digits that it may still hold.
(data Cell (Cell place candidates))

(row place = (quotient place 9))
(column place = (remainder place 9))
(box place = (+ (* 3 (quotient (row place) 3)) (quotient (column place) 3)))
(peers? a b = (any (lam unit (= (unit a) (unit b))) (list row column box)))

(cells =
  (for ((:: place mark) <- (zip (from 0) (concat-map string->list puzzle)))
   in (Cell place (if (digit? mark) (list (string->number mark)) (range 1 9)))))

(freedom (Cell _ candidates) = (length candidates))

(exclude place digit (as cell (Cell other candidates)) = (if (peers? place other) (Cell other (delete digit candidates)) cell))

; Every way to fill the open cells, trying the most constrained first.
(solutions open =
  (case (sort-on freedom open) of
    () => (list ())
    (:: (Cell place candidates) others) =>
      (for (digit <- candidates) (rest <- (solutions (map (exclude place digit) others))) in (:: (:: place digit) rest))))

(case (solutions cells) of
  () => "no solution"
  (:: solution _) => (map unwords (chunks-of 9 (map (compose show tl) (sort solution)))))
