; However many columns are passed over, the lower rows may be endless or fail.
; levels: full
; args: --max-heap 2M
; prints: (100000 (300 300) (300 301))
(list (nth 100000 (map hd (transpose (list (from 0) (error "unused")))))
      (take 2 (nth 300 (transpose (repeat (from 0)))))
      (take 2 (nth 300 (transpose (:: (from 0) (:: (from 1) (error "unused")))))))
