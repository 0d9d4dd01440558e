; One fold piles up calls that wait, and the other a thunk for the sum.
(fold-right f z () = z)
(fold-right f z (:: x xs) = (f x (fold-right f z xs)))

(fold-left f z () = z)
(fold-left f z (:: x xs) = (fold-left f (f z x) xs))

(list (fold-right + 0 '(1 2 3)) (fold-left + 0 '(1 2 3)))
; prints: (6 6)
