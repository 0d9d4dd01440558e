#kvm 1
(level full)
(constructor Leaf 0)
(constructor Node 3)
(constructor "()" 0)
(constructor :: 2)
(input n @11:40)
(Lrc @9:1
  (%shows @4:284:2
    (Lam @4:284:9 x
      (Lam @4:284:11 rest
        (App @4:285:9
          (Case @4:285:10 (Var @4:285:18 x) value (base (Cst #t)) (_ (Cst #f)))
          If
          (Con @4:285:21 :: (App @4:285:25 (Var @4:285:32 x) (B1 %show)) (Var @4:285:35 rest))
          (App @4:286:9
            (Case @4:286:10 (Var @4:286:22 x) value (callable (Cst #t)) (_ (Cst #f)))
            If
            (Case @4:286:25 :case
              (Var @4:286:31 x)
              value
              (("()") (Con @4:286:42 :: (Cst @4:286:46 "()") (Var @4:286:51 rest)))
              ((:: a @4:286:61 r @4:286:63)
               (Con @4:286:69 ::
                 (Cst @4:286:73 "(")
                 (App @4:286:77
                   (Var# @4:286:78 %shows)
                   (Var @4:286:85 a)
                   (App @4:286:87
                     (Var# @4:286:88 %shows-tail)
                     (Var @4:286:100 r)
                     (Var @4:286:102 rest))))))
            (Case @4:287:34
              (Case
                (Var x)
                value
                ((Leaf) (Con :: (Cst "Leaf") (Con "()")))
                ((Node field field field)
                 (Con ::
                   (Cst "Node")
                   (Con :: (Var 2) (Con :: (Var 1) (Con :: (Var field) (Con "()")))))))
              parts
              @4:287:21
              (_
                (App @4:288:17
                  (Case @4:288:26 :case
                    (Var# @4:288:30 parts)
                    value
                    (("()") (Cst @4:288:21 #t))
                    ((:: x y)
                     (Case @4:288:21 :case
                       (Var @4:288:26 y)
                       value
                       (("()") (Cst #t))
                       ((:: x y) (Cst #f)))))
                  If
                  (Con @4:289:21 ::
                    (Case @4:289:25 :case
                      (Var# @4:289:29 parts)
                      value
                      (("()") (Con "()"))
                      ((:: x y) (Var x)))
                    (Var @4:289:36 rest))
                  (Con @4:290:21 ::
                    (Cst @4:290:25 "(")
                    (Con @4:290:29 ::
                      (Case @4:290:33 :case
                        (Var# @4:290:37 parts)
                        value
                        (("()") (Con "()"))
                        ((:: x y) (Var x)))
                      (Case @4:290:57
                        (Case :case
                          (Var# @4:290:61 parts)
                          value
                          (("()") (Con "()"))
                          ((:: x y) (Var y)))
                        x
                        (_
                          (App @4:290:44 (App# (Var# @4:290:45 %shows-tail) x) (Var @4:290:68 rest))))))))))))))
  (%shows-tail @4:291:2
    (Lam @4:291:14 x
      (Lam @4:291:16 rest
        (App @4:292:3
          (Case @4:292:7 (Var @4:292:19 x) value (callable (Cst #t)) (_ (Cst #f)))
          If
          (Case @4:293:7 :case
            (Var @4:293:13 x)
            value
            (("()") (Con @4:293:24 :: (Cst @4:293:28 ")") (Var @4:293:32 rest)))
            ((:: a @4:293:42 r @4:293:44)
             (Con @4:293:50 ::
               (Cst @4:293:54 " ")
               (App @4:293:58
                 (Var# @4:293:59 %shows)
                 (Var @4:293:66 a)
                 (App @4:293:68 (Var# @4:293:69 %shows-tail) (Var @4:293:81 r) (Var @4:293:83 rest))))))
          (Con @4:294:7 ::
            (Cst @4:294:11 " . ")
            (App @4:294:17
              (Var# @4:294:18 %shows)
              (Var @4:294:25 x)
              (Con @4:294:27 :: (Cst @4:294:31 ")") (Var @4:294:35 rest))))))))
  (Lrc
    (equal? @5:71:2
      (Lam @5:71:9 x
        (Lam @5:71:11 y
          (App @5:72:9
            (Case @5:72:10 (Var @5:72:18 x) value (base (Cst #t)) (_ (Cst #f)))
            If
            (App @5:72:21
              (Case @5:72:26 (Var @5:72:34 y) value (base (Cst #t)) (_ (Cst #f)))
              If
              (App @5:72:37 (Var @5:72:40 x) R1 (Var @5:72:42 y) (B2 =))
              (Cst #f))
            (App @5:73:9
              (Case @5:73:10 (Var @5:73:18 y) value (base (Cst #t)) (_ (Cst #f)))
              If
              (Cst @5:73:21 #f)
              (App @5:74:9
                (Case @5:74:10 (Var @5:74:22 x) value (callable (Cst #t)) (_ (Cst #f)))
                If
                (App @5:75:10
                  (Case @5:75:15 (Var @5:75:27 y) value (callable (Cst #t)) (_ (Cst #f)))
                  If
                  (Case @5:76:15 :case
                    (Var @5:76:21 x)
                    value
                    (("()")
                     (Case @5:77:23 :case
                       (Var @5:77:28 y)
                       value
                       (("()") (Cst #t))
                       ((:: x y) (Cst #f))))
                    ((:: a @5:78:21 r @5:78:23)
                     (Case @5:78:29 :case
                       (Var @5:78:35 y)
                       value
                       (("()") (Cst @5:78:46 #f))
                       ((:: b @5:78:53 s @5:78:55)
                        (App @5:78:61
                          (App @5:78:66 (Var# @5:78:67 equal?) (Var @5:78:74 a) (Var @5:78:76 b))
                          If
                          (App @5:78:79 (Var# @5:78:80 equal?) (Var @5:78:87 r) (Var @5:78:89 s))
                          (Cst #f))))))
                  (Cst #f))
                (App @5:79:15
                  (App @5:79:20
                    (Case @5:79:25 (Var @5:79:37 y) value (callable (Cst #t)) (_ (Cst #f)))
                    (B1 not))
                  If
                  (Case @5:79:58
                    (Case
                      (Var x)
                      value
                      ((Leaf) (Con :: (Cst 0) (Con :: (Cst "Leaf") (Con "()"))))
                      ((Node field field field)
                       (Con ::
                         (Cst 1)
                         (Con ::
                           (Cst "Node")
                           (Con :: (Var 2) (Con :: (Var 1) (Con :: (Var field) (Con "()"))))))))
                    xs
                    (_
                      (Case
                        (Case
                          (Var y)
                          value
                          ((Leaf) (Con :: (Cst 0) (Con :: (Cst "Leaf") (Con "()"))))
                          ((Node field field field)
                           (Con ::
                             (Cst 1)
                             (Con ::
                               (Cst "Node")
                               (Con :: (Var 2) (Con :: (Var 1) (Con :: (Var field) (Con "()"))))))))
                        ys
                        (_ (App# @5:79:41 (App# (Var# @5:79:42 %fields-equal?) xs) ys)))))
                  (Cst #f))))))))
    (%fields-equal? @5:82:2
      (Lam @5:82:17 xs
        (Lam @5:82:20 ys
          (Case @5:83:3 :case
            (Var @5:83:9 xs)
            value
            (("()")
             (Case @5:84:11 :case (Var @5:84:16 ys) value (("()") (Cst #t)) ((:: x y) (Cst #f))))
            ((:: a @5:85:9 r @5:85:11)
             (Case @5:85:17 :case
               (Var @5:85:23 ys)
               value
               (("()") (Cst @5:86:25 #f))
               ((:: b @5:87:23 s @5:87:25)
                (App @5:87:31
                  (App @5:87:35
                    (Case @5:87:40 :case
                      (Var @5:87:45 r)
                      value
                      (("()") (Cst #t))
                      ((:: x y) (Cst #f)))
                    If
                    (Case @5:87:48 :case
                      (Var @5:87:53 s)
                      value
                      (("()") (Cst #t))
                      ((:: x y) (Cst #f)))
                    (Cst #f))
                  If
                  (App @5:87:57 (Var# @5:87:58 equal?) (Var @5:87:65 a) (Var @5:87:67 b))
                  (App @5:87:70
                    (App @5:87:75 (Var# @5:87:76 equal?) (Var @5:87:83 a) (Var @5:87:85 b))
                    If
                    (App @5:87:88
                      (Var# @5:87:89 %fields-equal?)
                      (Var @5:87:104 r)
                      (Var @5:87:106 s))
                    (Cst #f))))))))))
    (Lrc
      (take @6:182:2
        (Lam @6:182:7 n
          (Lam @6:182:9 xs
            (App @6:182:14
              (App @6:182:18 (Var @6:182:22 n) R1 (Cst @6:182:24 0) (B2 <=))
              If
              (Con @6:182:27 "()")
              (Case @6:182:30 :case
                (Var @6:182:36 xs)
                value
                (("()") (Con @6:182:48 "()"))
                ((:: x @6:182:55 r @6:182:57)
                 (Con @6:182:63 ::
                   (Var @6:182:67 x)
                   (Case @6:182:75
                     (App (Var @6:182:78 n) R1 (Cst @6:182:80 1) (B2 -))
                     n
                     (_ (App @6:182:69 (App# (Var# @6:182:70 take) n) (Var @6:182:83 r)))))))))))
      (Lrc
        (factorial @8:2
          (Lam @8:12 k
            (App @8:16
              (App @8:20 (Var @8:23 k) R1 (Cst @8:25 0) (B2 =))
              If
              (Cst @8:28 1)
              (App @8:30
                (Var @8:33 k)
                R1
                (Case @8:46
                  (App (Var @8:49 k) R1 (Cst @8:51 1) (B2 -))
                  k
                  (_ (App# @8:35 (Var# @8:36 factorial) k)))
                (B2 *)))))
        (Lrc
          (insert @3:2
            (Lam @3:9 tree
              (Lam @3:14 k
                (Case @4:3
                  (Var tree)
                  value
                  ((Leaf) (Con @5:13 Node (Con @5:19 Leaf) (Var @5:24 k) (Con @5:26 Leaf)))
                  ((Node l @6:11 v @6:13 r @6:15)
                   (App @6:21
                     (App @6:25 (Var @6:28 k) R1 (Var @6:30 v) (B2 <))
                     If
                     (Con @6:33 Node
                       (App @6:39 (Var# @6:40 insert) (Var @6:47 l) (Var @6:49 k))
                       (Var @6:52 v)
                       (Var @6:54 r))
                     (Con @6:57 Node
                       (Var @6:63 l)
                       (Var @6:65 v)
                       (App @6:67 (Var# @6:68 insert) (Var @6:75 r) (Var @6:77 k)))))))))
          (Con ::
            (Once @2:121:8
              (Lrc
                (foldl @2:121:2
                  (Lam @2:121:10 z
                    (Lam @2:121:12 xs
                      (Case @2:121:17
                        (Var @2:121:22 z)
                        value
                        (_
                          (Case @2:121:24 :case
                            (Var @2:121:30 xs)
                            value
                            (("()") (Var# @2:121:42 1))
                            ((:: x @2:121:48 r @2:121:50)
                             (Case @2:121:65
                               (App (App# (Var# @2:121:66 insert) 3) (Var @2:121:70 x))
                               z
                               (_ (App @2:121:56 (App# (Var# foldl) z) (Var @2:121:73 r)))))))))))
                (App @9:7
                  (Var# @2:121:8 foldl)
                  (Con @9:21 Leaf)
                  (Con @9:26 :: (Cst 2) (Con :: (Cst 1) (Con :: (Cst 3) (Con "()")))))))
            (Con ::
              (Once @3:143:6
                (Lrc
                  (map @3:143:2
                    (Lam @3:143:8 xs
                      (Case @3:143:13 :case
                        (Var @3:143:19 xs)
                        value
                        (("()") (Con @3:143:31 "()"))
                        ((:: x @3:143:38 r @3:143:40)
                         (Con @3:143:46 ::
                           (Case @7:11
                             (Var x)
                             value
                             (1/2 (Cst @7:29 'half))
                             ("é" (Cst @7:42 'accent))
                             ('a (Cst @7:56 'letter))
                             (#t (Cst @7:70 'true))
                             (("()") (Cst 'other))
                             ((:: part part) (Cst @7:88 'cell))
                             (_ (Cst 'other)))
                           (App @3:143:56 (Var# map) (Var @3:143:63 r)))))))
                  (App @10:7
                    (Var# @3:143:6 map)
                    (Con @10:17 ::
                      (Cst @10:23 1/2)
                      (Con ::
                        (Cst @10:27 "é")
                        (Con ::
                          (Cst @10:31 'a)
                          (Con ::
                            (Cst @10:34 #t)
                            (Con ::
                              (Con @10:37 :: (Cst 1) (Con "()"))
                              (Con :: (Con @10:42 "()") (Con "()"))))))))))
              (Con ::
                (Once @11:7
                  (App
                    (Case @11:35
                      (Case
                        (App (Cst @11:38 3) R1 (Var @11:40 n) (B2 *))
                        k
                        (_ (App# @11:24 (Var# @11:25 factorial) k)))
                      x
                      @4:282:7
                      (_
                        (App @4:282:11
                          (Case @4:282:15 (Var# @4:282:23 x) value (base (Cst #t)) (_ (Cst #f)))
                          If
                          (App @4:282:26 (Var# @4:282:33 x) (B1 %show))
                          (App @4:252:25
                            (Cst @4:252:40 "")
                            R1
                            (Lrc @4:237:3
                              (pairs @4:239:5
                                (Lam @4:239:11 ys
                                  (Case @4:239:16 :case
                                    (Var @4:239:22 ys)
                                    value
                                    (("()") (Con @4:239:34 "()"))
                                    ((:: a @4:239:41 r @4:239:43)
                                     (Case @4:239:49 :case
                                       (Var @4:239:55 r)
                                       value
                                       (("()") (Var# @4:239:66 3))
                                       ((:: b @4:239:73 s @4:239:75)
                                        (Con @4:239:81 ::
                                          (App @4:252:62 (Var a) R1 (Var b) (B2 string-append))
                                          (App @4:239:93 (Var# @4:239:94 pairs) (Var @4:239:100 s)))))))))
                              (Lrc
                                (rounds @4:240:5
                                  (Lam @4:240:12 ys
                                    (Case @4:240:17 :case
                                      (Var @4:240:23 ys)
                                      value
                                      (("()") (Cst @4:240:35 ""))
                                      ((:: a @4:240:44 r @4:240:46)
                                       (App @4:240:52
                                         (Case @4:240:56 :case
                                           (Var @4:240:61 r)
                                           value
                                           (("()") (Cst #t))
                                           ((:: x y) (Cst #f)))
                                         If
                                         (Var @4:240:64 a)
                                         (Case @4:240:74
                                           (App# (Var# @4:240:75 pairs) value)
                                           ys
                                           (_ (App# @4:240:66 (Var# @4:240:67 rounds) ys))))))))
                                (Case @4:282:50
                                  (App (App# (Var# @4:282:51 %shows) x) (Con @4:282:60 "()"))
                                  ys
                                  (_ (App# @4:237:4 (Var# @4:237:5 rounds) ys)))))
                            (B2 string-append)))))
                    R1
                    (Cst @11:45 0)
                    R2
                    (Cst @11:47 5)
                    (B3 substring)))
                (Con ::
                  (Once @12:7
                    (App
                      (App @12:12
                        (Var# @12:13 equal?)
                        (Cst @12:20 -99999999999999999999)
                        (Var @12:42 n))
                      (B1 not)))
                  (Con ::
                    (Once @13:7
                      (App
                        (Var# @13:8 take)
                        (Var @13:13 n)
                        (Once @7:112:10
                          (Lrc
                            (iterate @7:112:2
                              (Lam @7:112:12 x
                                (Con @7:112:16 ::
                                  (Var @7:112:20 x)
                                  (App @7:112:22
                                    (Var# iterate)
                                    (App @13:24 (Cst 2) R1 (Var x) (B2 *))))))
                            (App @13:15 (Var# @7:112:10 iterate) (Cst @13:30 1))))))
                    (Con "()")))))))))))
(unoptimized
  (Lrc @9:1
    (insert @3:2
      (Lam @3:9 tree
        (Lam @3:14 k
          (Case @4:3
            (Var tree)
            value
            ((Leaf) (Con @5:13 Node (Con @5:19 Leaf) (Var @5:24 k) (Con @5:26 Leaf)))
            ((Node l @6:11 v @6:13 r @6:15)
             (App @6:21
               (App @6:25 (Var @6:28 k) R1 (Var @6:30 v) (B2 <))
               If
               (Con @6:33 Node
                 (App @6:39 (Var# @6:40 insert) (Var @6:47 l) (Var @6:49 k))
                 (Var @6:52 v)
                 (Var @6:54 r))
               (Con @6:57 Node
                 (Var @6:63 l)
                 (Var @6:65 v)
                 (App @6:67 (Var# @6:68 insert) (Var @6:75 r) (Var @6:77 k)))))))))
    (kind @7:2
      (Lam @7:7 x
        (Lrc @7:11
          (otherwise (Cst @7:99 'other))
          (Case
            (Var x)
            value
            (1/2 (Cst @7:29 'half))
            ("é" (Cst @7:42 'accent))
            ('a (Cst @7:56 'letter))
            (#t (Cst @7:70 'true))
            (callable
              (App :case (Var# value) (Var otherwise) (Lam part (Lam part (Cst @7:88 'cell)))))
            (_ (Var otherwise))))))
    (factorial @8:2
      (Lam @8:12 k
        (App @8:16
          (App @8:20 (Var @8:23 k) R1 (Cst @8:25 0) (B2 =))
          If
          (Cst @8:28 1)
          (App @8:30
            (Var @8:33 k)
            R1
            (App @8:35 (Var# @8:36 factorial) (App @8:46 (Var @8:49 k) R1 (Cst @8:51 1) (B2 -)))
            (B2 *)))))
    (iterate @7:112:2
      (Lam @7:112:10 f
        (Lam @7:112:12 x
          (App @7:112:16
            (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
            (Var @7:112:20 x)
            (App @7:112:22
              (Var# @7:112:23 iterate)
              (Var @7:112:31 f)
              (App @7:112:33 (Var @7:112:34 f) (Var @7:112:36 x)))))))
    (take @6:182:2
      (Lam @6:182:7 n
        (Lam @6:182:9 xs
          (App @6:182:14
            (App @6:182:18 (Var @6:182:22 n) R1 (Cst @6:182:24 0) (B2 <=))
            If
            (Lam @6:182:27 :nil n (Lam c (Var n)))
            (App @6:182:30 :case
              (Var @6:182:36 xs)
              (Lam @6:182:48 :nil n (Lam c (Var n)))
              (Lam @6:182:55 x
                (Lam @6:182:57 r
                  (App @6:182:63
                    (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                    (Var @6:182:67 x)
                    (App @6:182:69
                      (Var# @6:182:70 take)
                      (App @6:182:75 (Var @6:182:78 n) R1 (Cst @6:182:80 1) (B2 -))
                      (Var @6:182:83 r))))))))))
    (equal? @5:71:2
      (Lam @5:71:9 x
        (Lam @5:71:11 y
          (App @5:72:9
            (Case @5:72:10 (Var @5:72:18 x) value (base (Cst #t)) (_ (Cst #f)))
            If
            (App @5:72:21
              (Case @5:72:26 (Var @5:72:34 y) value (base (Cst #t)) (_ (Cst #f)))
              If
              (App @5:72:37 (Var @5:72:40 x) R1 (Var @5:72:42 y) (B2 =))
              (Cst #f))
            (App @5:73:9
              (Case @5:73:10 (Var @5:73:18 y) value (base (Cst #t)) (_ (Cst #f)))
              If
              (Cst @5:73:21 #f)
              (App @5:74:9
                (Case @5:74:10 (Var @5:74:22 x) value (callable (Cst #t)) (_ (Cst #f)))
                If
                (App @5:75:10
                  (Case @5:75:15 (Var @5:75:27 y) value (callable (Cst #t)) (_ (Cst #f)))
                  If
                  (App @5:76:15 :case
                    (Var @5:76:21 x)
                    (App @5:77:23 :case (Var @5:77:28 y) (Cst #t) (Lam x (Lam y (Cst #f))))
                    (Lam @5:78:21 a
                      (Lam @5:78:23 r
                        (App @5:78:29 :case
                          (Var @5:78:35 y)
                          (Cst @5:78:46 #f)
                          (Lam @5:78:53 b
                            (Lam @5:78:55 s
                              (App @5:78:61
                                (App @5:78:66
                                  (Var# @5:78:67 equal?)
                                  (Var @5:78:74 a)
                                  (Var @5:78:76 b))
                                If
                                (App @5:78:79
                                  (Var# @5:78:80 equal?)
                                  (Var @5:78:87 r)
                                  (Var @5:78:89 s))
                                (Cst #f))))))))
                  (Cst #f))
                (App @5:79:15
                  (App @5:79:20
                    (Case @5:79:25 (Var @5:79:37 y) value (callable (Cst #t)) (_ (Cst #f)))
                    (B1 not))
                  If
                  (App @5:79:41
                    (Var# @5:79:42 %fields-equal?)
                    (App @5:79:57 (Var# @5:79:58 3) (Var @5:79:66 x))
                    (App @5:79:69 (Var# @5:79:70 3) (Var @5:79:78 y)))
                  (Cst #f))))))))
    (%fields-equal? @5:82:2
      (Lam @5:82:17 xs
        (Lam @5:82:20 ys
          (App @5:83:3 :case
            (Var @5:83:9 xs)
            (App @5:84:11 :case (Var @5:84:16 ys) (Cst #t) (Lam x (Lam y (Cst #f))))
            (Lam @5:85:9 a
              (Lam @5:85:11 r
                (App @5:85:17 :case
                  (Var @5:85:23 ys)
                  (Cst @5:86:25 #f)
                  (Lam @5:87:23 b
                    (Lam @5:87:25 s
                      (App @5:87:31
                        (App @5:87:35
                          (App @5:87:40 :case (Var @5:87:45 r) (Cst #t) (Lam x (Lam y (Cst #f))))
                          If
                          (App @5:87:48 :case (Var @5:87:53 s) (Cst #t) (Lam x (Lam y (Cst #f))))
                          (Cst #f))
                        If
                        (App @5:87:57 (Var# @5:87:58 equal?) (Var @5:87:65 a) (Var @5:87:67 b))
                        (App @5:87:70
                          (App @5:87:75 (Var# @5:87:76 equal?) (Var @5:87:83 a) (Var @5:87:85 b))
                          If
                          (App @5:87:88
                            (Var# @5:87:89 %fields-equal?)
                            (Var @5:87:104 r)
                            (Var @5:87:106 s))
                          (Cst #f))))))))))))
    (show @4:282:2
      (Lam @4:282:7 x
        (App @4:282:11
          (Case @4:282:15 (Var @4:282:23 x) value (base (Cst #t)) (_ (Cst #f)))
          If
          (App @4:282:26 (Var @4:282:33 x) (B1 %show))
          (App @4:282:36
            (Var# @4:282:37 list->string)
            (App @4:282:50
              (Var# @4:282:51 %shows)
              (Var @4:282:58 x)
              (Lam @4:282:60 :nil n (Lam c (Var n))))))))
    (%shows @4:284:2
      (Lam @4:284:9 x
        (Lam @4:284:11 rest
          (App @4:285:9
            (Case @4:285:10 (Var @4:285:18 x) value (base (Cst #t)) (_ (Cst #f)))
            If
            (App @4:285:21
              (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
              (App @4:285:25 (Var @4:285:32 x) (B1 %show))
              (Var @4:285:35 rest))
            (App @4:286:9
              (Case @4:286:10 (Var @4:286:22 x) value (callable (Cst #t)) (_ (Cst #f)))
              If
              (App @4:286:25 :case
                (Var @4:286:31 x)
                (App @4:286:42
                  (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                  (Cst @4:286:46 "()")
                  (Var @4:286:51 rest))
                (Lam @4:286:61 a
                  (Lam @4:286:63 r
                    (App @4:286:69
                      (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                      (Cst @4:286:73 "(")
                      (App @4:286:77
                        (Var# @4:286:78 %shows)
                        (Var @4:286:85 a)
                        (App @4:286:87
                          (Var# @4:286:88 %shows-tail)
                          (Var @4:286:100 r)
                          (Var @4:286:102 rest)))))))
              (Lrc @4:287:15
                (parts @4:287:21
                  (App @4:287:29 :case
                    (App @4:287:33 (Var# @4:287:34 %unpack) (Var @4:287:42 x))
                    (Lam :nil n (Lam c (Var n)))
                    (Lam x (Lam y (Var y)))))
                (App @4:288:17
                  (App @4:288:21 :case
                    (App @4:288:26 :case
                      (Var @4:288:30 parts)
                      (Lam :nil n (Lam c (Var n)))
                      (Lam x (Lam y (Var y))))
                    (Cst #t)
                    (Lam x (Lam y (Cst #f))))
                  If
                  (App @4:289:21
                    (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                    (App @4:289:25 :case
                      (Var @4:289:29 parts)
                      (Lam :nil n (Lam c (Var n)))
                      (Lam x (Lam y (Var x))))
                    (Var @4:289:36 rest))
                  (App @4:290:21
                    (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                    (Cst @4:290:25 "(")
                    (App @4:290:29
                      (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                      (App @4:290:33 :case
                        (Var @4:290:37 parts)
                        (Lam :nil n (Lam c (Var n)))
                        (Lam x (Lam y (Var x))))
                      (App @4:290:44
                        (Var# @4:290:45 %shows-tail)
                        (App @4:290:57 :case
                          (Var @4:290:61 parts)
                          (Lam :nil n (Lam c (Var n)))
                          (Lam x (Lam y (Var y))))
                        (Var @4:290:68 rest)))))))))))
    (%shows-tail @4:291:2
      (Lam @4:291:14 x
        (Lam @4:291:16 rest
          (App @4:292:3
            (Case @4:292:7 (Var @4:292:19 x) value (callable (Cst #t)) (_ (Cst #f)))
            If
            (App @4:293:7 :case
              (Var @4:293:13 x)
              (App @4:293:24
                (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                (Cst @4:293:28 ")")
                (Var @4:293:32 rest))
              (Lam @4:293:42 a
                (Lam @4:293:44 r
                  (App @4:293:50
                    (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                    (Cst @4:293:54 " ")
                    (App @4:293:58
                      (Var# @4:293:59 %shows)
                      (Var @4:293:66 a)
                      (App @4:293:68
                        (Var# @4:293:69 %shows-tail)
                        (Var @4:293:81 r)
                        (Var @4:293:83 rest)))))))
            (App @4:294:7
              (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
              (Cst @4:294:11 " . ")
              (App @4:294:17
                (Var# @4:294:18 %shows)
                (Var @4:294:25 x)
                (App @4:294:27
                  (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                  (Cst @4:294:31 ")")
                  (Var @4:294:35 rest))))))))
    (list->string @4:252:2
      (Lam @4:252:15 strings
        (App @4:252:25
          (Cst @4:252:40 "")
          R1
          (App @4:252:43
            (Var# @4:252:44 %combine-pairwise)
            (Lam @4:252:62 x (Lam y (App (Var x) R1 (Var y) (B2 string-append))))
            (Cst @4:252:76 "")
            (Var @4:252:79 strings))
          (B2 string-append))))
    (%combine-pairwise @4:236:2
      (Lam @4:236:20 f
        (Lam @4:236:22 none
          (Lam @4:236:27 xs
            (Lrc @4:237:3
              (pairs @4:239:5
                (Lam @4:239:11 ys
                  (App @4:239:16 :case
                    (Var @4:239:22 ys)
                    (Lam @4:239:34 :nil n (Lam c (Var n)))
                    (Lam @4:239:41 a
                      (Lam @4:239:43 r
                        (App @4:239:49 :case
                          (Var @4:239:55 r)
                          (Var @4:239:66 ys)
                          (Lam @4:239:73 b
                            (Lam @4:239:75 s
                              (App @4:239:81
                                (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                                (App @4:239:85
                                  (Var @4:239:86 f)
                                  (Var @4:239:88 a)
                                  (Var @4:239:90 b))
                                (App @4:239:93 (Var# @4:239:94 pairs) (Var @4:239:100 s)))))))))))
              (rounds @4:240:5
                (Lam @4:240:12 ys
                  (App @4:240:17 :case
                    (Var @4:240:23 ys)
                    (Var @4:240:35 none)
                    (Lam @4:240:44 a
                      (Lam @4:240:46 r
                        (App @4:240:52
                          (App @4:240:56 :case (Var @4:240:61 r) (Cst #t) (Lam x (Lam y (Cst #f))))
                          If
                          (Var @4:240:64 a)
                          (App @4:240:66
                            (Var# @4:240:67 rounds)
                            (App @4:240:74 (Var# @4:240:75 pairs) (Var @4:240:81 ys)))))))))
              (App @4:237:4 (Var# @4:237:5 rounds) (Var @4:237:12 xs)))))))
    (map @3:143:2
      (Lam @3:143:6 f
        (Lam @3:143:8 xs
          (App @3:143:13 :case
            (Var @3:143:19 xs)
            (Lam @3:143:31 :nil n (Lam c (Var n)))
            (Lam @3:143:38 x
              (Lam @3:143:40 r
                (App @3:143:46
                  (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                  (App @3:143:50 (Var @3:143:51 f) (Var @3:143:53 x))
                  (App @3:143:56 (Var# @3:143:57 map) (Var @3:143:61 f) (Var @3:143:63 r)))))))))
    (foldl @2:121:2
      (Lam @2:121:8 f
        (Lam @2:121:10 z
          (Lam @2:121:12 xs
            (Case @2:121:17
              (Var @2:121:22 z)
              value
              (_
                (App @2:121:24 :case
                  (Var @2:121:30 xs)
                  (Var @2:121:42 z)
                  (Lam @2:121:48 x
                    (Lam @2:121:50 r
                      (App @2:121:56
                        (Var# @2:121:57 foldl)
                        (Var @2:121:63 f)
                        (App @2:121:65 (Var @2:121:66 f) (Var @2:121:68 z) (Var @2:121:70 x))
                        (Var @2:121:73 r)))))))))))
    (%unpack @5:79:58
      (Lam @5:79:58 x
        (Case
          (Var x)
          value
          ((Leaf)
           (App
             (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
             (Cst 0)
             (App
               (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
               (Cst "Leaf")
               (Lam :nil n (Lam c (Var n))))))
          ((Node field field field)
           (App
             (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
             (Cst 1)
             (App
               (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
               (Cst "Node")
               (App
                 (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                 (Var 2)
                 (App
                   (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                   (Var 1)
                   (App
                     (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                     (Var field)
                     (Lam :nil n (Lam c (Var n))))))))))))
    (%unpack @4:287:34
      (Lam @4:287:34 x
        (Case
          (Var x)
          value
          ((Leaf)
           (App
             (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
             (Cst 0)
             (App
               (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
               (Cst "Leaf")
               (Lam :nil n (Lam c (Var n))))))
          ((Node field field field)
           (App
             (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
             (Cst 1)
             (App
               (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
               (Cst "Node")
               (App
                 (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                 (Var 2)
                 (App
                   (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                   (Var 1)
                   (App
                     (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                     (Var field)
                     (Lam :nil n (Lam c (Var n))))))))))))
    (App
      (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
      (App @9:7
        (Var# @9:8 foldl)
        (Var# @9:14 insert)
        (Con @9:21 Leaf)
        (App @9:26
          (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
          (Cst 2)
          (App
            (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
            (Cst 1)
            (App
              (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
              (Cst 3)
              (Lam :nil n (Lam c (Var n)))))))
      (App
        (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
        (App @10:7
          (Var# @10:8 map)
          (Var# @10:12 kind)
          (App @10:17
            (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
            (Cst @10:23 1/2)
            (App
              (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
              (Cst @10:27 "é")
              (App
                (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                (Cst @10:31 'a)
                (App
                  (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                  (Cst @10:34 #t)
                  (App
                    (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                    (App @10:37
                      (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                      (Cst 1)
                      (Lam :nil n (Lam c (Var n))))
                    (App
                      (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
                      (Lam @10:42 :nil n (Lam c (Var n)))
                      (Lam :nil n (Lam c (Var n))))))))))
        (App
          (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
          (App @11:7
            (App @11:18
              (Var# @11:19 show)
              (App @11:24
                (Var# @11:25 factorial)
                (App @11:35 (Cst @11:38 3) R1 (Var @11:40 n) (B2 *))))
            R1
            (Cst @11:45 0)
            R2
            (Cst @11:47 5)
            (B3 substring))
          (App
            (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
            (App @12:7
              (App @12:12 (Var# @12:13 equal?) (Cst @12:20 -99999999999999999999) (Var @12:42 n))
              (B1 not))
            (App
              (Lam :cons x (Lam y (Lam n (Lam c (App (Var c) (Var x) (Var y))))))
              (App @13:7
                (Var# @13:8 take)
                (Var @13:13 n)
                (App @13:15
                  (Var# @13:16 iterate)
                  (App @13:24 (Lam x (Lam y (App (Var x) R1 (Var y) (B2 *)))) (Cst @13:27 2))
                  (Cst @13:30 1)))
              (Lam :nil n (Lam c (Var n))))))))))
(source
  "sample.l"
  "; Every instruction, pattern and kind of constant.\n"
  "(data Tree Leaf (Node left key right))\n"
  "(insert tree k =\n"
  "  (case tree of\n"
  "    Leaf => (Node Leaf k Leaf)\n"
  "    (Node l v r) => (if (< k v) (Node (insert l k) v r) (Node l v (insert r k)))))\n"
  "(kind x = (case x of 1/2 => 'half \"é\" => 'accent 'a => 'letter #t => 'true (:: _ _) => 'cell _ => 'other))\n"
  "(factorial k = (if (= k 0) 1 (* k (factorial (- k 1)))))\n"
  "(list (foldl insert Leaf '(2 1 3))\n"
  "      (map kind (list 1/2 \"é\" 'a #t '(1) ()))\n"
  "      (substring (show (factorial (* 3 n))) 0 5)\n"
  "      (not (equal? -99999999999999999999 n))\n"
  "      (take n (iterate (* 2) 1)))\n")
(source
  "<prelude>"
  "; The prelude. A program is linked with the definitions that it reaches, and its own names win over these.\n"
  "; Names that start with % are the prelude's own. docs/prelude.md describes the rest.\n"
  "\n"
  "(data Maybe Nothing (Just value))\n"
  "(data Either (Left value) (Right value))\n"
  "(data Ordering LT EQ GT)\n"
  "\n"
  "; Functions and pairs\n"
  "\n"
  "(id x = x)\n"
  "(const x y = x)\n"
  "(flip f x y = (f y x))\n"
  "(compose f g x = (f (g x)))\n"
  "(on f key x y = (f (key x) (key y)))\n"
  "(curry f x y = (f (:: x y)))\n"
  "(uncurry f pair = (f (hd pair) (tl pair)))\n"
  "(fix f = (x where (x = (f x))))\n"
  "(until done? step x = (if (done? x) x (until done? step (step x))))\n"
  "(fst pair = (hd pair))\n"
  "(snd pair = (tl pair))\n"
  "(maybe default f m = (case m of Nothing => default (Just x) => (f x)))\n"
  "(from-maybe default m = (maybe default id m))\n"
  "(either f g e = (case e of (Left x) => (f x) (Right y) => (g y)))\n"
  "\n"
  "; Kinds of value\n"
  "\n"
  "(%has-kind? kind x = (and (%base? x) (= (%kind x) kind)))\n"
  "(integer? x = (%has-kind? 'integer x))\n"
  "(number? x = (or (integer? x) (%has-kind? 'fraction x)))\n"
  "(boolean? x = (%has-kind? 'boolean x))\n"
  "(symbol? x = (%has-kind? 'symbol x))\n"
  "(string? x = (%has-kind? 'string x))\n"
  "(null? x = (and (%callable? x) (nl? x)))\n"
  "(pair? x = (and (%callable? x) (not (nl? x))))\n"
  "(list? x = (%callable? x))\n"
  "\n"
  "; Numbers\n"
  "\n"
  "(zero? x = (= x 0))\n"
  "(positive? x = (> x 0))\n"
  "(negative? x = (< x 0))\n"
  "(even? x = (= (remainder x 2) 0))\n"
  "(odd? x = (/= (remainder x 2) 0))\n"
  "(negate x = (- 0 x))\n"
  "(abs x = (if (< x 0) (- 0 x) x))\n"
  "(signum x = (if (< x 0) -1 (if (> x 0) 1 0)))\n"
  "(succ x = (+ x 1))\n"
  "(pred x = (- x 1))\n"
  "(square x = (* x x))\n"
  "(min x y = (if (%before? y x) y x))\n"
  "(max x y = (if (%before? y x) x y))\n"
  "(gcd a b = (if (= b 0) (abs a) (gcd b (remainder a b))))\n"
  "(lcm a b = (if (or (= a 0) (= b 0)) 0 (abs (* a (quotient b (gcd a b))))))\n"
  "(truncate x = (quotient (numerator x) (denominator x)))\n"
  "(floor x = (quotient (- (numerator x) (modulo (numerator x) (denominator x))) (denominator x)))\n"
  "(ceiling x = (negate (floor (negate x))))\n"
  "(round x = (let (up = (floor (+ x 1/2))) in (if (and (= (- up x) 1/2) (odd? up)) (- up 1) up)))\n"
  "(expt base power =\n"
  "  (cond ((< power 0) (/ 1 (expt base (negate power))))\n"
  "        ((= power 0) 1)\n"
  "        ((even? power) (square (expt base (quotient power 2))))\n"
  "        (else (* base (expt base (- power 1))))))\n"
  "(isqrt n =\n"
  "  ((if (< n 0) (error \"expected a number that is not negative for `isqrt`\") (descend (above 1)))\n"
  "   where\n"
  "   (above x = (if (> (* x x) n) x (above (* x 65536))))\n"
  "   (descend x = (if (<= (* x x) n) x (descend (quotient (+ x (quotient n x)) 2))))))\n"
  "\n"
  "; Structural equality and order\n"
  "\n"
  "(equal? x y =\n"
  "  (cond ((%base? x) (and (%base? y) (= x y)))\n"
  "        ((%base? y) #f)\n"
  "        ((%callable? x)\n"
  "         (and (%callable? y)\n"
  "              (case x of\n"
  "                () => (nl? y)\n"
  "                (:: a r) => (case y of () => #f (:: b s) => (and (equal? a b) (equal? r s))))))\n"
  "        (else (and (not (%callable? y)) (%fields-equal? (%unpack x) (%unpack y))))))\n"
  "\n"
  "; The last field is compared by a tail call, so a long chain of constructors takes no stack.\n"
  "(%fields-equal? xs ys =\n"
  "  (case xs of\n"
  "    () => (nl? ys)\n"
  "    (:: a r) => (case ys of\n"
  "                  () => #f\n"
  "                  (:: b s) => (if (and (nl? r) (nl? s)) (equal? a b) (and (equal? a b) (%fields-equal? r s))))))\n"
  "\n"
  "; -1, 0 or 1. Base values come before lists, and lists before declared types.\n"
  "(%order x y = (if (and (%base? x) (%base? y)) (%compare x y) (%order-compound x y)))\n"
  "(%order-compound x y =\n"
  "  (cond ((%base? x) -1)\n"
  "        ((%base? y) 1)\n"
  "        ((%callable? x) (if (%callable? y) (%order-lists x y) -1))\n"
  "        ((%callable? y) 1)\n"
  "        (else (%order-lists (%unpack x) (%unpack y)))))\n"
  "(%order-lists xs ys =\n"
  "  (case xs of\n"
  "    () => (if (nl? ys) 0 -1)\n"
  "    (:: a r) => (case ys of () => 1 (:: b s) => (let (first = (%order a b)) in (if (= first 0) (%order r s) first)))))\n"
  "(%before? x y = (< (%order x y) 0))\n"
  "(compare x y = (case (%order x y) of -1 => LT 0 => EQ _ => GT))\n"
  "(comparing key x y = (compare (key x) (key y)))\n"
  "\n"
  "; Making lists\n"
  "\n"
  "(from n = (seq n (:: n (from (+ n 1)))))\n"
  "(from-by n step = (seq n (:: n (from-by (+ n step) step))))\n"
  "(range first last = (if (> first last) () (:: first (range (+ first 1) last))))\n"
  "(range-by first last step =\n"
  "  (if (if (< step 0) (< first last) (> first last)) () (:: first (range-by (+ first step) last step))))\n"
  "(iterate f x = (:: x (iterate f (f x))))\n"
  "(repeat x = (xs where (xs = (:: x xs))))\n"
  "(replicate n x = (if (<= n 0) () (:: x (replicate (- n 1) x))))\n"
  "(cycle xs = (if (nl? xs) () (ring where (ring = (append xs ring)))))\n"
  "(unfoldr f seed = (case (f seed) of Nothing => () (Just next) => (:: (hd next) (unfoldr f (tl next)))))\n"
  "\n"
  "; Folds and scans\n"
  "\n"
  "(foldr f z xs = (case xs of () => z (:: x r) => (f x (foldr f z r))))\n"
  "(foldl f z xs = (seq z (case xs of () => z (:: x r) => (foldl f (f z x) r))))\n"
  "(foldl' f z xs = (foldl f z xs))\n"
  "(foldl1 f xs = (case xs of () => (error \"expected a list with an element, found ()\") (:: x r) => (foldl f x r)))\n"
  "(foldr1 f xs = (case xs of () => (error \"expected a list with an element, found ()\") (:: x r) => (if (nl? r) x (f x (foldr1 f r)))))\n"
  "(scanl f z xs = (:: z (case xs of () => () (:: x r) => (scanl f (f z x) r))))\n"
  "(scanl1 f xs = (case xs of () => () (:: x r) => (scanl f x r)))\n"
  "(scanr f z xs = (case xs of () => (list z) (:: x r) => (let (rest = (scanr f z r)) in (:: (f x (hd rest)) rest))))\n"
  "(scanr1 f xs =\n"
  "  (case xs of\n"
  "    () => ()\n"
  "    (:: x r) => (if (nl? r) (list x) (let (rest = (scanr1 f r)) in (:: (f x (hd rest)) rest)))))\n"
  "(length xs = (foldl (lam (n x) (+ n 1)) 0 xs))\n"
  "(sum xs = (foldl + 0 xs))\n"
  "(product xs = (foldl * 1 xs))\n"
  "(minimum xs = (foldl1 min xs))\n"
  "(maximum xs = (foldl1 max xs))\n"
  "(any p xs = (case xs of () => #f (:: x r) => (or (p x) (any p r))))\n"
  "(all p xs = (case xs of () => #t (:: x r) => (and (p x) (all p r))))\n"
  "(count p xs = (length (filter p xs)))\n"
  "\n"
  "; Transforming lists\n"
  "\n"
  "(map f xs = (case xs of () => () (:: x r) => (:: (f x) (map f r))))\n"
  "(filter p xs = (case xs of () => () (:: x r) => (if (p x) (:: x (filter p r)) (filter p r))))\n"
  "(map-maybe f xs =\n"
  "  (case xs of () => () (:: x r) => (case (f x) of Nothing => (map-maybe f r) (Just y) => (:: y (map-maybe f r)))))\n"
  "(append xs ys = (case xs of () => ys (:: x r) => (:: x (append r ys))))\n"
  "(concat xss = (foldr append () xss))\n"
  "(concat-map f xs = (case xs of () => () (:: x r) => (append (f x) (concat-map f r))))\n"
  "(reverse xs = (foldl (flip ::) () xs))\n"
  "(intersperse separator xs =\n"
  "  (case xs of () => () (:: x r) => (:: x (foldr (lam (y rest) (:: separator (:: y rest))) () r))))\n"
  "(intercalate separator xss = (concat (intersperse separator xss)))\n"
  "(transpose rows =\n"
  "  (let (filled = (filter pair? rows)) in (if (nl? filled) () (:: (map hd filled) (transpose (map tl filled))))))\n"
  "(zip-with f xs ys =\n"
  "  (case xs of () => () (:: x r) => (case ys of () => () (:: y s) => (:: (f x y) (zip-with f r s)))))\n"
  "(zip-with3 f xs ys zs = (zip-with id (zip-with f xs ys) zs))\n"
  "(zip xs ys = (zip-with :: xs ys))\n"
  "(unzip pairs = (:: (map hd pairs) (map tl pairs)))\n"
  "(subsequences xs = (:: () (%nonempty-subsequences xs)))\n"
  "(%nonempty-subsequences xs =\n"
  "  (case xs of\n"
  "    () => ()\n"
  "    (:: x r) => (:: (list x) (concat-map (lam ys (list ys (:: x ys))) (%nonempty-subsequences r)))))\n"
  "(permutations xs =\n"
  "  (if (nl? xs)\n"
  "      (list ())\n"
  "      (concat (zip-with3 (lam (before x after) (map (:: x) (permutations (append before after))))\n"
  "                         (inits xs) xs (tl (tails xs))))))\n"
  "\n"
  "; Parts of lists\n"
  "\n"
  "(head xs = (case xs of () => (error \"expected a list with an element, found ()\") (:: x r) => x))\n"
  "(tail xs = (case xs of () => (error \"expected a list with an element, found ()\") (:: x r) => r))\n"
  "(last xs = (case xs of () => (error \"expected a list with an element, found ()\") (:: x r) => (if (nl? r) x (last r))))\n"
  "(init xs = (case xs of () => (error \"expected a list with an element, found ()\") (:: x r) => (if (nl? r) () (:: x (init r)))))\n"
  "(nth i xs =\n"
  "  (case (if (< i 0) () (drop i xs)) of\n"
  "    () => (error (string-append \"expected an index inside the list for `nth`, found \" (number->string i)))\n"
  "    (:: x r) => x))\n"
  "(take n xs = (if (<= n 0) () (case xs of () => () (:: x r) => (:: x (take (- n 1) r)))))\n"
  "(drop n xs = (if (<= n 0) xs (case xs of () => () (:: x r) => (drop (- n 1) r))))\n"
  "(take-while p xs = (case xs of () => () (:: x r) => (if (p x) (:: x (take-while p r)) ())))\n"
  "(drop-while p xs = (case xs of () => () (:: x r) => (if (p x) (drop-while p r) (:: x r))))\n"
  "(split-at n xs = (:: (take n xs) (drop n xs)))\n"
  "(span p xs =\n"
  "  (case xs of\n"
  "    () => (:: () ())\n"
  "    (:: x r) => (if (p x) (let (rest = (span p r)) in (:: (:: x (hd rest)) (tl rest))) (:: () (:: x r)))))\n"
  "(break p xs = (span (compose not p) xs))\n"
  "(partition p xs =\n"
  "  (case xs of\n"
  "    () => (:: () ())\n"
  "    (:: x r) => (let (rest = (partition p r)) in\n"
  "                  (if (p x) (:: (:: x (hd rest)) (tl rest)) (:: (hd rest) (:: x (tl rest)))))))\n"
  "(chunks-of n xs = (if (nl? xs) () (:: (take n xs) (chunks-of n (drop n xs)))))\n"
  "(tails xs = (:: xs (case xs of () => () (:: x r) => (tails r))))\n"
  "(inits xs = (:: () (case xs of () => () (:: x r) => (map (:: x) (inits r)))))\n"
  "(group-by same? xs =\n"
  "  (case xs of\n"
  "    () => ()\n"
  "    (:: x r) => (let (parts = (span (same? x) r)) in (:: (:: x (hd parts)) (group-by same? (tl parts))))))\n"
  "(group xs = (group-by equal? xs))\n"
  "\n"
  "; Searching\n"
  "\n"
  "(elem x xs = (any (equal? x) xs))\n"
  "(elem? x xs = (elem x xs))\n"
  "(find p xs = (case xs of () => Nothing (:: x r) => (if (p x) (Just x) (find p r))))\n"
  "(find-index p xs = (maybe Nothing (compose Just hd) (find (compose p tl) (zip (from 0) xs))))\n"
  "(lookup key pairs = (maybe Nothing (compose Just tl) (find (lam pair (equal? key (hd pair))) pairs)))\n"
  "(delete x xs = (case xs of () => () (:: y r) => (if (equal? x y) r (:: y (delete x r)))))\n"
  "(nub xs =\n"
  "  ((go empty-map xs)\n"
  "   where\n"
  "   (go seen ys = (case ys of\n"
  "                   () => ()\n"
  "                   (:: y r) => (if (map-member? y seen) (go seen r) (:: y (go (map-insert y #t seen) r)))))))\n"
  "(prefix? xs ys = (equal? xs (take (length xs) ys)))\n"
  "\n"
  "; Sorting: a stable merge sort, bottom up, which yields its first element after linear work.\n"
  "\n"
  "(sort xs = (%merge-sort %before? xs))\n"
  "(sort-by order xs = (%merge-sort (lam (x y) (case (order x y) of #t => #t #f => #f LT => #t EQ => #f GT => #f)) xs))\n"
  "(sort-on key xs = (map tl (%merge-sort (on %before? hd) (map (lam x (:: (key x) x)) xs))))\n"
  "(%merge-sort before? xs =\n"
  "  ((%combine-pairwise merge () (map (lam x (list x)) xs))\n"
  "   where\n"
  "   (merge as bs =\n"
  "     (case as of\n"
  "       () => bs\n"
  "       (:: a r) => (case bs of () => as (:: b s) => (if (before? b a) (:: b (merge as s)) (:: a (merge r bs))))))))\n"
  "\n"
  "; A fold in the shape of a balanced tree.\n"
  "(%combine-pairwise f none xs =\n"
  "  ((rounds xs)\n"
  "   where\n"
  "   (pairs ys = (case ys of () => () (:: a r) => (case r of () => ys (:: b s) => (:: (f a b) (pairs s)))))\n"
  "   (rounds ys = (case ys of () => none (:: a r) => (if (nl? r) a (rounds (pairs ys)))))))\n"
  "\n"
  "; Strings. A character is a string of length one.\n"
  "\n"
  "(string=? a b = (= a b))\n"
  "(string<? a b = (< a b))\n"
  "(string>? a b = (> a b))\n"
  "(string-ref s i = (substring s i (+ i 1)))\n"
  "(string->list s =\n"
  "  ((go 0)\n"
  "   where\n"
  "   (go i = (if (= i (%byte-length s)) () (let (c = (%character-at s i)) in (:: c (go (+ i (%byte-length c)))))))))\n"
  "(list->string strings = (string-append \"\" (%combine-pairwise string-append \"\" strings)))\n"
  "(string-concat strings = (list->string strings))\n"
  "(string-join separator strings = (list->string (intersperse separator strings)))\n"
  "(string-split separator s =\n"
  "  ((if (= separator \"\") (string->list s) (go 0))\n"
  "   where\n"
  "   (go i = (case (%find s separator i) of\n"
  "             #f => (list (%byte-slice s i (%byte-length s)))\n"
  "             j => (:: (%byte-slice s i j) (go (+ j (%byte-length separator))))))))\n"
  "(string-replace old new s = (string-join new (string-split old s)))\n"
  "(string-reverse s = (list->string (reverse (string->list s))))\n"
  "(string-contains? part s = (/= (%find s part 0) #f))\n"
  "(string-prefix? part s = (and (<= (string-length part) (string-length s)) (= part (substring s 0 (string-length part)))))\n"
  "(string-suffix? part s =\n"
  "  (let (start = (- (string-length s) (string-length part))) in\n"
  "    (and (>= start 0) (= part (substring s start (string-length s))))))\n"
  "(string-trim s =\n"
  "  ((%byte-slice s (%find-space s #f 0) (end-of-last 0))\n"
  "   where\n"
  "   (end-of-last i = (let (j = (%find-space s #f i)) in (if (= j (%byte-length s)) i (end-of-last (%find-space s #t j)))))))\n"
  "(digit? c = (and (= (string-length c) 1) (>= c \"0\") (<= c \"9\")))\n"
  "(words s =\n"
  "  ((go 0)\n"
  "   where\n"
  "   (go i = (let (start = (%find-space s #f i)) (end = (%find-space s #t start)) in\n"
  "             (if (= start end) () (:: (%byte-slice s start end) (go end)))))))\n"
  "(unwords strings = (string-join \" \" strings))\n"
  "(lines s = (let (parts = (string-split \"\\n\" s)) in (if (= (last parts) \"\") (init parts) parts)))\n"
  "(unlines strings = (list->string (map (lam s (string-append s \"\\n\")) strings)))\n"
  "\n"
  "(show x = (if (%base? x) (%show x) (list->string (%shows x ()))))\n"
  "(display x = (if (string? x) x (show x)))\n"
  "(%shows x rest =\n"
  "  (cond ((%base? x) (:: (%show x) rest))\n"
  "        ((%callable? x) (case x of () => (:: \"()\" rest) (:: a r) => (:: \"(\" (%shows a (%shows-tail r rest)))))\n"
  "        (else (let (parts = (tl (%unpack x))) in\n"
  "                (if (nl? (tl parts))\n"
  "                    (:: (hd parts) rest)\n"
  "                    (:: \"(\" (:: (hd parts) (%shows-tail (tl parts) rest))))))))\n"
  "(%shows-tail x rest =\n"
  "  (if (%callable? x)\n"
  "      (case x of () => (:: \")\" rest) (:: a r) => (:: \" \" (%shows a (%shows-tail r rest))))\n"
  "      (:: \" . \" (%shows x (:: \")\" rest)))))\n"
  "\n"
  "; Each read names the line before it, which keeps the reads in order.\n"
  "(stdin = (%lines-after #f))\n"
  "(%lines-after previous = (case (%read-line previous) of #f => () line => (:: line (%lines-after line))))\n"
  "\n"
  "; Ordered maps: weight-balanced trees with the parameters 3 and 2.\n"
  "; Keys are in the order of `compare`. The tree is built strictly; values stay lazy.\n"
  "\n"
  "(data Map MapTip (MapBin size key value left right))\n"
  "\n"
  "(empty-map = MapTip)\n"
  "(map-size m = (case m of MapTip => 0 (MapBin size _ _ _ _) => size))\n"
  "(map-lookup key m =\n"
  "  (case m of\n"
  "    MapTip => Nothing\n"
  "    (MapBin _ k v l r) => (case (%order key k) of -1 => (map-lookup key l) 0 => (Just v) _ => (map-lookup key r))))\n"
  "(map-get default key m = (from-maybe default (map-lookup key m)))\n"
  "(map-member? key m = (maybe #f (const #t) (map-lookup key m)))\n"
  "(map-insert key value m = (%map-put key value (lam (old keep) (keep value)) m))\n"
  "(map-insert-with f key value m = (%map-put key value (lam (old keep) (let (new = (f value old)) in (seq new (keep new)))) m))\n"
  "(%map-put key value replace m =\n"
  "  (case m of\n"
  "    MapTip => (seq key (MapBin 1 key value MapTip MapTip))\n"
  "    (MapBin size k v l r) =>\n"
  "      (case (%order key k) of\n"
  "        -1 => (%map-balance k v (%map-put key value replace l) r)\n"
  "        0 => (replace v (lam new (MapBin size key new l r)))\n"
  "        _ => (%map-balance k v l (%map-put key value replace r)))))\n"
  "(map-delete key m =\n"
  "  (case m of\n"
  "    MapTip => MapTip\n"
  "    (MapBin _ k v l r) =>\n"
  "      (case (%order key k) of\n"
  "        -1 => (%map-balance k v (map-delete key l) r)\n"
  "        1 => (%map-balance k v l (map-delete key r))\n"
  "        _ => (case (map->list r) of\n"
  "               () => l\n"
  "               (:: least rest) => (%map-balance (hd least) (tl least) l (map-delete (hd least) r))))))\n"
  "(map-foldr f z m = (case m of MapTip => z (MapBin _ k v l r) => (map-foldr f (f k v (map-foldr f z r)) l)))\n"
  "(map-map f m = (case m of MapTip => MapTip (MapBin _ k v l r) => (%map-node k (f v) (map-map f l) (map-map f r))))\n"
  "(map->list m = (map-foldr (lam (k v rest) (:: (:: k v) rest)) () m))\n"
  "(list->map pairs = (foldl (lam (m pair) (map-insert (hd pair) (tl pair) m)) MapTip pairs))\n"
  "(map-keys m = (map hd (map->list m)))\n"
  "(map-values m = (map tl (map->list m)))\n"
  "(map-union a b = (foldl (lam (m pair) (map-insert (hd pair) (tl pair) m)) b (map->list a)))\n"
  "\n"
  "(%map-node k v l r = (let (size = (+ 1 (+ (map-size l) (map-size r)))) in (seq size (MapBin size k v l r))))\n"
  "(%map-heavier? a b = (> (+ (map-size a) 1) (* 3 (+ (map-size b) 1))))\n"
  "(%map-single? inner outer = (< (+ (map-size inner) 1) (* 2 (+ (map-size outer) 1))))\n"
  "(%map-balance k v l r =\n"
  "  (cond ((%map-heavier? r l)\n"
  "         (case r of\n"
  "           (MapBin _ k2 v2 inner outer) =>\n"
  "             (if (%map-single? inner outer)\n"
  "                 (%map-node k2 v2 (%map-node k v l inner) outer)\n"
  "                 (case inner of\n"
  "                   (MapBin _ k3 v3 a b) => (%map-node k3 v3 (%map-node k v l a) (%map-node k2 v2 b outer))))))\n"
  "        ((%map-heavier? l r)\n"
  "         (case l of\n"
  "           (MapBin _ k2 v2 outer inner) =>\n"
  "             (if (%map-single? inner outer)\n"
  "                 (%map-node k2 v2 outer (%map-node k v inner r))\n"
  "                 (case inner of\n"
  "                   (MapBin _ k3 v3 a b) => (%map-node k3 v3 (%map-node k2 v2 outer a) (%map-node k v b r))))))\n"
  "        (else (%map-node k v l r))))\n")
(use 1 @9:8)
(use 1 @10:8)
(use 1 @11:19)
(use 1 @12:13)
(use 1 @13:8)
(use 1 @13:16)
