; An interpreter for a small Lisp, whose values are L's own numbers, lists and functions. So no analysis can tell
; that what a `case` takes apart is a list.
; set: n=24
; prints: 121392
(evaluate scope e =
  (cond ((number? e) e)
        ((symbol? e) (from-maybe (error (list 'unbound e)) (lookup e scope)))
        (else
          (case e of
            (list 'quote datum) => datum
            (list 'if c a b) => (if (evaluate scope c) (evaluate scope a) (evaluate scope b))
            (list 'lambda names body) => (lam values (evaluate (append (zip names values) scope) body))
            (list 'letrec name value body) =>
              (letrec (inner = (:: (:: name (evaluate inner value)) scope)) in (evaluate inner body))
            (:: f arguments) => (evaluate scope f (map (evaluate scope) arguments))
            () => ()))))

(unary f values = (f (hd values)))
(binary f values = (f (hd values) (hd (tl values))))
(built-in =
  (list (:: '+ (binary +)) (:: '- (binary -)) (:: '< (binary <)) (:: 'cons (binary ::))
        (:: 'car (unary hd)) (:: 'cdr (unary tl)) (:: 'null? (unary nl?)) (:: 'n n)))

(evaluate built-in
  '(letrec fib (lambda (k) (if (< k 2) k (+ (fib (- k 1)) (fib (- k 2)))))
     (letrec upto (lambda (a b) (if (< b a) (quote ()) (cons a (upto (+ a 1) b))))
       (letrec total (lambda (xs) (if (null? xs) 0 (+ (fib (car xs)) (total (cdr xs)))))
         (total (upto 1 n))))))
