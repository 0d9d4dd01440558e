; pass: maps
; only: list->set
; The substitute takes the place of one insertion after another.
(set->list (list->set (range 1 n)))

;; (list->set = list->set~2)
;; (list->set~2 xs = (%map-of-run id (const #t) xs))
