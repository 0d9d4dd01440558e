; pass: pruning
; No `Dot` reaches `size`, and `apply` is only ever given `size`.
(data Shape Empty (Dot x) (Line a b))
(size s = (case s of (Line a b) => (+ (size a) (size b)) (Dot x) => x Empty => 1))
(grow k = (if (= k 0) Empty (let (half = (grow (- k 1))) in (Line half half))))
(apply fs s = (case fs of () => 0 (:: f r) => (+ (f s) (apply r s))))
(copies k = (if (= k 0) () (:: size (copies (- k 1)))))
(let (fs = (copies n)) in (+ (apply fs (grow n)) (apply fs Empty)))

;; (optimized)
;; (data Constructors Empty (Line _ _))
;; (apply fs~2 s = (case fs~2 of (:: _ r) => (+ (size s) (apply r s)) _ => 0))
;; (grow k = (if (= k 0) Empty (let (half = (grow (- k 1))) in (Line half half))))
;; (size s = (case s of (Line a b) => (+ (size a) (size b)) _ => 1))
;; (copies k = (if (= k 0) () (:: size (copies (- k 1)))))
;; (fs = (copies n))
;; (+ (apply fs (grow n)) (apply fs Empty))
