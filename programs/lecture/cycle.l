; An endless list in two cells.
(lights = (:: 'red (:: 'green lights)))

(take 3 lights)
; prints: (red green red)
