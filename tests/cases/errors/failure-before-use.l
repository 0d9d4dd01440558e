; An argument that only follows a certain failure is not evaluated early.
; fails: 1 expected a list
(pick z l = (case l of () => z (:: x r) => x))
(let (v = (seq 0 1)) in (pick (* 2 v) (case v of 6 => 'a _ => 'b)))
