; prints: (#t #t 5e-324)
(root = (sqrt (/ (expt 2 2049) 3)))
(list (> root 1.46e308) (< root 1.47e308) (sqrt (/ 3 (expt 2 2150))))
