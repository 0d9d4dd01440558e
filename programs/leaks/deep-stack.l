; Each call waits for the next.
(total xs =
  (case xs of
    () => 0
    (:: x rest) => (+ x (total rest))))

(total (range 1 n))
; args: --set n=4
; prints: 10
