; title: A space leak and its cure
; pane: heap
; args: --set n=20000
;; Sharing has a price: what will be needed again must be kept. The pane Heap shows the live memory over time, and says who holds it. A
;; curve that rises with `n` is a leak. Here `length` holds on to the list while `sum` walks it.
;;
;; Let the last line call `one-pass` instead of `mean`, and run it. Nothing stays in the heap. `(! total)` is a parameter that is computed at once, so that no
;; chain of thunks takes the list's place. A field can be marked likewise.
(mean xs = (/ (sum xs) (length xs)))

(one-pass xs = (go 0 0 xs))

(go (! total) (! count) () = (/ total count))
(go (! total) (! count) (:: x rest) = (go (+ total x) (+ count 1) rest))

(mean (range 1 n))
; prints: 20001/2
; shows: because length needs it afterwards
; change: (mean (range => (one-pass (range
; then: Nothing leaks
