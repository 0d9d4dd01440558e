; No branch is missing where the value is sure to be a pair.
; prints: (1 (1 2))
(list (case (:: 1 2) of (:: a b) => a) (case (span (> 3) '(1 2 3)) of (:: a b) => a))
