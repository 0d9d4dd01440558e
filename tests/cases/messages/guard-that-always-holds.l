; prints: 1
(sign x when (< x 0) = -1)
(sign x when #t = 1)
(sign 3)
