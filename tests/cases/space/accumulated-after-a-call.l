; An accumulator is evaluated at each turn, although a call comes before its use.
; levels: full
; args: --max-heap 2M
; prints: 100000
(small? x = (if (< x 10) #t (and (< x 0) (small? (+ x 1)))))
(go xs acc =
  (case xs of
    () => (hd acc)
    (:: x r) => (let (next = (case acc of (:: k _) => (let (m = (+ k 1)) in (seq m (list m))) () => ()))
                 in (if (small? x) (go r next) (go (tl (:: x r)) next)))))
(go (range 1 100000) (list 0))
