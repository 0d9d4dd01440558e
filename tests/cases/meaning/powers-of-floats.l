; A power of a float is a float, and is not 0 while a float can hold it.
; prints: (1.0 1.0 1 1 5.562684646268003e-309 5e-324 -1e-323 0.0 1/8 0.125)
(list (expt 2.0 0) (expt 2 0.0) (expt 2 0) (expt 1/2 0)
      (expt 2.0 -1024) (expt 2.0 -1074) (expt -2.0 -1073) (expt 2.0 -1000000000) (expt 2 -3) (expt 2.0 -3))
