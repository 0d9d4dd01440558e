; A new value sees the old record, is evaluated once, and is strict only in the constructor that says so.
; prints: (2 a (Just 3))
; warns: ^once$
(data R (Lazy tag n) (Eager (! n) tag))
(bump r = (with r (n = (trace "once" (+ (.n r) 1)))))
(list (.n (bump (Eager 1 'b))) (.tag (bump (Lazy 'a undefined))) (with (Just 1) (value = 3)))
