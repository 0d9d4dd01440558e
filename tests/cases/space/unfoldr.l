; The rest of `unfoldr` does not hold the element before it.
; levels: full
; args: --max-heap 2M
; prints: (300001 300000)
(step i = (cond ((= i 2) Nothing) ((< i 0) (step (+ i 1))) (else (Just (:: (range i 300000) (+ i 1))))))
(map length (unfoldr step -1))
