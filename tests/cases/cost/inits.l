; The last prefix takes linear time.
; args: --max-steps 2000000
; prints: 5000
(length (last (inits (range 1 5000))))
