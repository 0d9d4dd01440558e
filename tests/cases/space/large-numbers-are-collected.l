; args: --max-heap 1M
; prints: 35660
(string-length (show (product (range 1 10000))))
