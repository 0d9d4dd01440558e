; Lines in, lines out.
; args: --lines
; stdin: héllo
; stdin: ab
; prints: 5 héllo
; prints: 2 ab
(map (lam line (string-append (show (string-length line)) (string-append " " line))) stdin)
