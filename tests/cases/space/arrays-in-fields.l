; Each field is sure to be demanded, but only one array at a time may be built.
; args: --max-heap 2M
; prints: 125250
; levels: full
(data Chain End (Link rest array))
(build k = (if (= k 0) End (Link (build (- k 1)) (array 10000 k))))
(total chain = (case chain of End => 0 (Link rest a) => (+ (total rest) (select a 0))))
(total (build 500))
