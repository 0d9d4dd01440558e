; title: Fusion
; pane: code
; args: --set n=10000
;; As it is written, this builds three lists. The level `full` fuses them away: the pane Code shows the one loop that is left.
;;
;; The compiler gets there in steps called passes. Switch off the one called `fusion`. The lists are back in the code, and the table says what they cost. Try other passes too, and other programs: the
;; menu has the ten of Sestoft's thesis, and Share makes a link to your own.
(sum (map square (filter odd? (range 1 n))))
; prints: 166666665000
; shows: foldl
; change: odd? => even?
; then: 166716670000
