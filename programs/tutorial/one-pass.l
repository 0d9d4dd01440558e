(mean xs = (go 0 0 xs))

(go total count xs =
  (case xs of
    () => (/ total count)
    (:: x rest) => (go (+ total x) (+ count 1) rest)))

(mean (take n (from 1)))
; args: --set n=10
; prints: 11/2
