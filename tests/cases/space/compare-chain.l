; `compare` follows the last field in constant space, as `equal?` does.
; levels: full
; args: --max-heap 2M
; prints: LT
(data Nat Zero (Next n))
(nat n = (if (= n 0) Zero (Next (nat (- n 1)))))
(compare (nat 200000) (nat 200001))
