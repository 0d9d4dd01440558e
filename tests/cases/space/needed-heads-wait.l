; Heads that are all needed, but only on the way back, are not all built on the way down.
; levels: full
; args: --max-heap 2M
; prints: 400000
(big n = (reverse (range 1 1000)))
(total xss = (case xss of () => 0 (:: xs r) => (+ (total r) (+ (hd xs) (length xs)))))
(total (map big (range 1 200)))
