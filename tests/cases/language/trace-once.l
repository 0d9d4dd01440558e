; A shared value is traced once, and an unused one never.
; warns: ^shared$
; prints: 4
(let (x = (trace "shared" 2)) (y = (trace "unused" 0)) in (+ x x))
