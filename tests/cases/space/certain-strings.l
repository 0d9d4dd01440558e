; Each head is sure to be demanded, but the strings would all be alive at once.
; args: --max-heap 4M --set n=3000
; levels: full
; prints: 43498500
(doubled k s = (if (= k 0) s (doubled (- k 1) (string-append s s))))
(suffixes text i = (if (= i 0) () (:: (substring text i 16000) (suffixes text (- i 1)))))
(backwards xs done = (case xs of () => done (:: x r) => (backwards r (:: x done))))
(total xs s = (case xs of () => s (:: x r) => (total r (+ s (string-length x)))))
(total (backwards (suffixes (doubled 14 "a") n) ()) 0)
