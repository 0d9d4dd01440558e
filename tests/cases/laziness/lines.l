; The first line needs no look at the others.
; args: --max-steps 5000
; prints: "a"
(double s = (string-append s s))
(hd (lines (nth 14 (iterate double "a\n"))))
