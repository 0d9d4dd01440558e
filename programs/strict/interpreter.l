; The second program of section 7.8 of the thesis: an interpreter for a small imperative language.
; A command is (while e c), (set v e), (seq c c) or (skip); an expression is (plus e e) or (get v).
; The store is an array, and the program that it runs adds up the numbers from 1 to n.
; args: --set n=100
; prints: #(0 5050 -1)
(strict
  (cmd c =
    (if (= (hd c) 'while)
        (dowhile (hd (tl c)) (hd (tl (tl c))))
        (if (= (hd c) 'set)
            (upd (hd (tl c)) (hd (tl (tl c))))
            (if (= (hd c) 'seq) (seq (hd (tl c)) (hd (tl (tl c)))) nop))))
  (dowhile ed cd sd = (if (= (exp ed sd) 0) sd (dowhile ed cd (cmd cd sd))))
  (upd idu eu su = (update su idu (exp eu su)))
  (seq c1 c2 sc = (cmd c2 (cmd c1 sc)))
  (exp e = (if (= (hd e) 'plus) (add (hd (tl e)) (hd (tl (tl e)))) (look (hd (tl e)))))
  (look idl sl = (select sl idl))
  (add e1 e2 sa = (+ (exp e1 sa) (exp e2 sa)))
  (nop sn = sn)
  (main cm = (cmd cm (update (update (array 3 0) 0 n) 2 -1)))
  in (main '(while (get 0) (seq (set 1 (plus (get 1) (get 0))) (set 0 (plus (get 0) (get 2)))))))
