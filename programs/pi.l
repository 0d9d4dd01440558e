; The first n digits of π, from an endless stream.
;
; π = 2 + 1/3 (2 + 2/5 (2 + 3/7 (2 + ...))), and what follows any bracket lies between 3 and 4. The part
; read so far is the function x -> (scale x + offset) / divisor. A digit is certain when that function
; gives it at both 3 and 4.
; args: --set n=50
; prints: "3.1415926535897932384626433832795028841971693993751"
(data Affine (Affine scale offset divisor))

(whole-part f x = (case f of (Affine scale offset divisor) => (quotient (+ (* scale x) offset) divisor)))

; The function after the term x -> 2 + k/(2k+1) x.
(absorb k f =
  (case f of
    (Affine scale offset divisor) =>
      (let (odd = (+ (* 2 k) 1)) in
        (Affine (* scale k) (* (+ (* 2 scale) offset) odd) (* divisor odd)))))

; Ten times what is left of the function without the digit.
(shift digit f =
  (case f of
    (Affine scale offset divisor) => (Affine (* 10 scale) (* 10 (- offset (* digit divisor))) divisor)))

(digits k f =
  (let (digit = (whole-part f 3)) in
    (if (= digit (whole-part f 4))
        (:: digit (digits k (shift digit f)))
        (digits (+ k 1) (absorb k f)))))

(case (map show (take n (digits 1 (Affine 1 0 1)))) of
  () => ""
  (:: whole fraction) => (string-append whole "." (list->string fraction)))
