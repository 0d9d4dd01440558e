; pass: strictness
; only: total
(wrong = (error "neither a list of small numbers nor empty"))
(total z xs = (case xs of () => z (:: x r) => (cond ((< x 0) wrong) ((> x 9) wrong) (else (total (+ z x) r)))))
(total 0 (reverse (range 1 n)))

;; (total z xs =
;;   (case xs of
;;     (:: x r) => (if (< x 0) wrong (if (> x 9) wrong (let ((! z~2) = (+ z x)) in (total z~2 r))))
;;     _ => z))
