; pass: in-place
; Nothing reads the first array again. The second is read after its update, which must copy it.
(+ (select (update (array 9 0) n 1) 3) (let (a = (array 9 0)) in (+ (select (update a n 1) 3) (select a 3))))

;; (optimized)
;; (in-place new = new)  ; marks an update that overwrites its array
;; (+
;;   (select (in-place (update (array 9 0) n 1)) 3)
;;   (seq n (let ((! a) = (array 9 0)) in (+ (select (update a n 1) 3) (select a 3)))))
