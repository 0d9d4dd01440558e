; warns: hides the one before it
; prints: 1
(data Colour Red Green)
(let (code Red = 0) (code Green = 1) in (code Red))
