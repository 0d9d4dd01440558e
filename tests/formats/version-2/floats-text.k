#kvm 2
(level strict)
(constructor tuple 2)
(input n @1:47)
(App @1:1
  (Sla# :cons x (Lam# y (Lam# n (Lam# c (App# (App# (Var# c) x) y)))))
  (Cst @1:7 1.5)
  (App
    (Sla# :cons x (Lam# y (Lam# n (Lam# c (App# (App# (Var# c) x) y)))))
    (Cst @1:11 1e21)
    (App
      (Sla# :cons x (Lam# y (Lam# n (Lam# c (App# (App# (Var# c) x) y)))))
      (App @1:16 (Cst @1:19 1.0) R1 (Cst @1:23 0) (B2 /))
      (App
        (Sla# :cons x (Lam# y (Lam# n (Lam# c (App# (App# (Var# c) x) y)))))
        (App @1:26 (Cst @1:35 6) R1 (Cst @1:37 3) (B2 bit-and))
        (App
          (Sla# :cons x (Lam# y (Lam# n (Lam# c (App# (App# (Var# c) x) y)))))
          (Con @1:40 tuple (Var @1:47 n) (Cst @1:49 0.1))
          (Lam# :nil n (Lam# c (Var# n))))))))
(source "<expr>" "(list 1.5 1e21 (/ 1.0 0) (bit-and 6 3) (tuple n 0.1))")
