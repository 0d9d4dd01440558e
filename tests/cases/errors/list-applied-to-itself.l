; A loop in which none of the program's own code runs still meets the step limit.
; args: --max-steps 10000
; fails: 3 step limit
(ones = (:: 1 ones))
(ones 0 ones)
