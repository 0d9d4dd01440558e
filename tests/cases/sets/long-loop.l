; A loop of tail calls takes no stack, through `let` and through a function value too.
; args: --max-heap 1M
; prints: 300000
(strict
  (again f k sum = (f (- k 1) sum))
  (count k sum = (if (= k 0) sum (let (next = (+ sum 1)) in (again count k next))))
  in (count 300000 0))
