; fails: 2 `Circle` has `radius`, but not `side`
(data Shape (Circle radius) (Square side))
(with (Circle 1) (radius = 2) (side = 3))
