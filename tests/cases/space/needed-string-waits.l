; A string is as bulky as a list.
; args: --max-heap 2M
; prints: 8000000
(text n = (string-concat (replicate 20 (string-concat (replicate 200 "aaaaa")))))
(go n = (if (= n 0) 0 (let (s = (text n)) in (+ (go (- n 1)) (+ (string-length s) (string-length s))))))
(go 200)
