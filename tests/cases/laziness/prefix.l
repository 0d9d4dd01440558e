; `prefix?` stops at the first difference.
; args: --max-steps 10000
; prints: (#f #f)
(list (prefix? (from 1) '(1 2 4)) (prefix? (:: 1 (error "unused")) '(2)))
