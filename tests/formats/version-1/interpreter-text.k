#kvm 1
(strict liveness)
(input n @20:52)
(Lrc @6:1
  (cmd @7:4
    (Set @7:8 'X2 c
      (Sel @8:5
        (Bas @8:9 = (Hd @8:12 (Glo @8:16 c)) (Cst @8:19 'while))
        (App @9:9
          (Fun @9:10 dowhile)
          (Hd @9:18 (Tl @9:22 (Glo @9:26 c)))
          (Hd @9:30 (Tl @9:34 (Tl @9:38 (Glo @9:42 c)))))
        (Sel @10:9
          (Bas @10:13 = (Hd @10:16 (Glo @10:20 c)) (Cst @10:23 'set))
          (App @11:13
            (Fun @11:14 upd)
            (Hd @11:18 (Tl @11:22 (Glo @11:26 c)))
            (Hd @11:30 (Tl @11:34 (Tl @11:38 (Glo @11:42 c)))))
          (Sel @12:13
            (Bas @12:17 = (Hd @12:20 (Glo @12:24 c)) (Cst @12:27 'seq))
            (App @12:33
              (Fun @12:34 seq)
              (Hd @12:38 (Tl @12:42 (Glo @12:46 c)))
              (Hd @12:50 (Tl @12:54 (Tl @12:58 (Glo @12:62 c)))))
            (Fun @12:68 nop))))))
  (dowhile @13:4
    (Lam @13:12 ed
      (Lam @13:15 cd
        (Set @13:18 'X1 sd
          (Sel @13:23
            (Bas @13:27 =
              (App @13:30 (Fun @13:31 exp) (Var @13:35 ed) (Glo @13:38 sd))
              (Cst @13:42 0))
            (Glo @13:45 sd)
            (App @13:48
              (Fun @13:49 dowhile)
              (Var @13:57 ed)
              (Var @13:60 cd)
              (App @13:63 (Fun @13:64 cmd) (Var @13:68 cd) (Glo @13:71 sd))))))))
  (upd @14:4
    (Lam @14:8 idu
      (Lam @14:12 eu
        (Set @14:15 'X1 su
          (Bas @14:20 %update
            (Var @14:31 idu)
            (App @14:35 (Fun @14:36 exp) (Var @14:40 eu) (Glo @14:43 su))
            (Glo @14:28 su))))))
  (seq @15:4
    (Lam @15:8 c1
      (Lam @15:11 c2
        (Set @15:14 'X1 sc
          (App @15:19
            (Fun @15:20 cmd)
            (Var @15:24 c2)
            (App @15:27 (Fun @15:28 cmd) (Var @15:32 c1) (Glo @15:35 sc)))))))
  (exp @16:4
    (Set @16:8 'X2 e
      (Sel @16:12
        (Bas @16:16 = (Hd @16:19 (Glo @16:23 e)) (Cst @16:26 'plus))
        (App @16:33
          (Fun @16:34 add)
          (Hd @16:38 (Tl @16:42 (Glo @16:46 e)))
          (Hd @16:50 (Tl @16:54 (Tl @16:58 (Glo @16:62 e)))))
        (App @16:68 (Fun @16:69 look) (Hd @16:74 (Tl @16:78 (Glo @16:82 e)))))))
  (look @17:4
    (Set @17:9 'X2 idl (Set @17:13 'X1 sl (Bas @17:18 select (Glo @17:26 sl) (Glo @17:29 idl)))))
  (add @18:4
    (Set @18:8 'X3 e1
      (Lam @18:11 e2
        (Set @18:14 'X1 sa
          (Bas @18:19 +
            (App @18:22 (Fun @18:23 exp) (Glo @18:27 e1) (Glo @18:30 sa))
            (App @18:34 (Fun @18:35 exp) (Var @18:39 e2) (Glo @18:42 sa)))))))
  (nop @19:4 (Set @19:8 'X1 sn (Glo @19:13 sn)))
  (main @20:4
    (Set @20:9 'X2 cm
      (App @20:14
        (Fun @20:15 cmd)
        (Glo @20:19 cm)
        (Bas @20:22 %update
          (Cst @20:55 2)
          (Cst @20:57 -1)
          (Bas @20:30 %update
            (Cst @20:50 0)
            (Var @20:52 n)
            (Bas @20:38 array (Cst @20:45 3) (Cst @20:47 0)))))))
  (App @21:6
    (Fun @21:7 main)
    (Cons @21:12
      (Cst 'while)
      (Cons
        (Cons (Cst 'get) (Cons (Cst 0) Nil))
        (Cons
          (Cons
            (Cst 'seq)
            (Cons
              (Cons
                (Cst 'set)
                (Cons
                  (Cst 1)
                  (Cons
                    (Cons
                      (Cst 'plus)
                      (Cons
                        (Cons (Cst 'get) (Cons (Cst 1) Nil))
                        (Cons (Cons (Cst 'get) (Cons (Cst 0) Nil)) Nil)))
                    Nil)))
              (Cons
                (Cons
                  (Cst 'set)
                  (Cons
                    (Cst 0)
                    (Cons
                      (Cons
                        (Cst 'plus)
                        (Cons
                          (Cons (Cst 'get) (Cons (Cst 0) Nil))
                          (Cons (Cons (Cst 'get) (Cons (Cst 2) Nil)) Nil)))
                      Nil)))
                Nil)))
          Nil)))))
(source
  "interpreter.l"
  "; The second program of section 7.8 of the thesis: an interpreter for a small imperative language.\n"
  "; A command is (while e c), (set v e), (seq c c) or (skip); an expression is (plus e e) or (get v).\n"
  "; The store is an array, and the program that it runs adds up the numbers from 1 to n.\n"
  "; args: --set n=100\n"
  "; prints: #(0 5050 -1)\n"
  "(strict\n"
  "  (cmd c =\n"
  "    (if (= (hd c) 'while)\n"
  "        (dowhile (hd (tl c)) (hd (tl (tl c))))\n"
  "        (if (= (hd c) 'set)\n"
  "            (upd (hd (tl c)) (hd (tl (tl c))))\n"
  "            (if (= (hd c) 'seq) (seq (hd (tl c)) (hd (tl (tl c)))) nop))))\n"
  "  (dowhile ed cd sd = (if (= (exp ed sd) 0) sd (dowhile ed cd (cmd cd sd))))\n"
  "  (upd idu eu su = (update su idu (exp eu su)))\n"
  "  (seq c1 c2 sc = (cmd c2 (cmd c1 sc)))\n"
  "  (exp e = (if (= (hd e) 'plus) (add (hd (tl e)) (hd (tl (tl e)))) (look (hd (tl e)))))\n"
  "  (look idl sl = (select sl idl))\n"
  "  (add e1 e2 sa = (+ (exp e1 sa) (exp e2 sa)))\n"
  "  (nop sn = sn)\n"
  "  (main cm = (cmd cm (update (update (array 3 0) 0 n) 2 -1)))\n"
  "  in (main '(while (get 0) (seq (set 1 (plus (get 1) (get 0))) (set 0 (plus (get 0) (get 2)))))))\n")
