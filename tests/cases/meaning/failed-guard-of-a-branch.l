; Only the guard is evaluated, and not the value that no pattern looks into.
; fails: 1 no guard holds
; args: --max-steps 100000
(case (length (from 1)) of x when (< 2 1) => x)
