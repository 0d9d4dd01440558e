; A part of a wide pattern that waits does not hold the others.
; args: --max-heap 8M
; levels: full
; prints: (2000001000000 done)
(job n = (if (< n 0) (job (- 0 n)) (tuple 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0
  (range 1 n) 'done)))
(report j = (let ((tuple _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ numbers label) = j)
  in (list (sum numbers) label)))
(report (head (map job (list -2000000 0))))
