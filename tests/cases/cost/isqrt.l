; The root of a number of 20,000 digits takes a few divisions.
; levels: full
; args: --max-steps 15000
; prints: (#t #t)
(root = (expt 7 12000))
(list (= (isqrt (square root)) root) (= (isqrt (- (square root) 1)) (- root 1)))
