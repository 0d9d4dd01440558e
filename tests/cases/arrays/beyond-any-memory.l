; The size in bytes of this array would wrap around.
; args: --max-heap 18446744073709551615 --set n=2305843009213693000
; fails: 3 out of memory
(array-length (array n 0))
