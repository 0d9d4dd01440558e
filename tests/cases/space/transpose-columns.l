; Columns that are passed over are not kept, and neither are those that are read.
; levels: full
; args: --max-heap 2M
; prints: (100001 10000100000)
(list (length (transpose (list (range 1 100000) (range 0 100000))))
      (sum (map sum (transpose (list (range 1 100000) (range 1 100000))))))
