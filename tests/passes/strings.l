; pass: strings
; only: string-concat
; The pairwise joining of the prelude gives way to a loop.
(string-concat (list "a" (if (> n 0) "b" "c")))

;; (string-concat strings = (%concat-strings strings))
;; (string-concat~2 text strings =
;;   (case strings of
;;     () => text
;;     (:: first rest) =>
;;       (let ((! longer) = (string-append text first)) in (string-concat~2 longer rest))))
