; Each result may take the register of its right operand, which is dead by then. Some distances leave the fast path.
; prints: (2801735235229565913 16267145367409880114 622 147459749222608732 11416133588138294229)
(wrap x = (bit-and x 18446744073709551615))
(go 0 a b c d e = (list a b c d e))
(go k a b c d e =
  (let
    (x = (wrap (* (+ a k) 11400714819323198485)))
    in (go (- k 1) x (wrap (- x b)) (shift-right x (modulo c 128)) (quotient x (+ 1 (modulo d 1024))) (wrap (* (bit-xor x e) -7)))))
(go (string-length (show (range 1 40))) 1 2 3 4 5)
