; A selection that waits does not hold the other field.
; args: --max-heap 8M
; levels: full
; prints: (2000001000000 done)
(data Job (Job numbers label) (Idle label))
(job n = (if (= n 0) (Idle 'idle) (Job (range 1 n) 'done)))
(report j = (let (label = (.label j)) in (list (sum (.numbers j)) label)))
(report (head (map job (list 2000000 0))))
