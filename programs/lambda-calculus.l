; A lambda-calculus interpreter that normalises by evaluation, and so borrows L's laziness.
; args: --lines
; prints: 2 + 3 = λa.λb.a (a (a (a (a b))))
; prints: S K K = λa.a
; prints: K I Ω = λa.a
; prints: 3! = λa.λb.a (a (a (a (a (a b)))))
(data Term (Var name) (Lam name body) (App function argument))

; A term whose head cannot reduce is stuck.
(data Meaning (Function apply) (Stuck term))

; Terms are written as data: x, (fn (x y) body), (f a b).
(parse (list 'fn names body) = (foldr Lam (parse body) names))
(parse (:: function arguments) = (foldl App (parse function) (map parse arguments)))
(parse name = (Var name))

(evaluate scope (Var name) = (map-get (error (string-append "unbound variable " (show name))) name scope))
(evaluate scope (Lam name body) = (Function (lam value (evaluate (map-insert name value scope) body))))
(evaluate scope (App function argument) = (apply (evaluate scope function) (evaluate scope argument)))

; A stuck term is a function of the depth at which it is read back.
(apply (Function body) argument = (body argument))
(apply (Stuck term) argument = (Stuck (lam depth (App (term depth) (read-back depth argument)))))

(read-back depth (Stuck term) = (term depth))
(read-back depth (Function body) =
  (let (name = (chr (+ (ord "a") depth))) in
    (Lam name (read-back (+ depth 1) (body (Stuck (const (Var name))))))))

(pretty (Var name) = name)
(pretty (Lam name body) = (string-append "λ" name "." (pretty body)))
(pretty (App function (Var name)) = (string-append (pretty function) " " name))
(pretty (App function argument) = (string-append (pretty function) " (" (pretty argument) ")"))

(definitions =
  '((I . (fn (x) x))
    (K . (fn (x y) x))
    (S . (fn (f g x) (f x (g x))))
    (omega . ((fn (x) (x x)) (fn (x) (x x))))
    (Y . (fn (f) ((fn (x) (f (x x))) (fn (x) (f (x x))))))
    (one . (fn (f x) (f x)))
    (plus . (fn (m n f x) (m f (n f x))))
    (times . (fn (m n f) (m (n f))))
    (two . (plus one one))
    (three . (plus two one))
    (zero? . (fn (n) (n (K (K I)) K)))
    (pred . (fn (n f x) (n (fn (g h) (h (g f))) (K x) I)))
    (factorial . (Y (fn (self n) (zero? n one (times n (self (pred n)))))))))

(globals = (map-map (compose (evaluate globals) parse) (list->map definitions)))

(demonstrate title datum = (string-append title " = " (pretty (read-back 0 (evaluate globals (parse datum))))))

(list (demonstrate "2 + 3" '(plus two three))
      (demonstrate "S K K" '(S K K))
      (demonstrate "K I Ω" '(K I omega))
      (demonstrate "3!" '(factorial three)))
