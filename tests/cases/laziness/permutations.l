; The first permutation is the list itself, so it needs no more of the list than is read.
; args: --max-heap 2M
; prints: (1 2 3)
(take 3 (hd (permutations (:: 1 (:: 2 (:: 3 (error "unused")))))))
