; A packrat parser reads n generated programs, passes in a state monad rename, fold and compile them, and a stack machine
; runs the code. Prints the characters read, the folds made, the instructions made and run, and a checksum of the output.
; variant of: packrat
; set: n=300
; prints: (665795 6348 165166 4183112 618393)

(data Expr (Number value) (Name name) (Binary op left right))
(data Statement (Declare name value) (Assign name value) (Print value) (If test yes no) (While test body))

; Parsing. There is one `Column` for each place in the text, and it holds each rule's result from there on.

(data Result Failed (Parsed value rest))
(data Column (Column character spaces word atom factors summands expression statement))

(columns text =
  (here
   where
   (here = (Column (case text of () => Failed (:: c rest) => (Parsed c (columns rest)))
                   (spaces-rule here) (word-rule here) (atom-rule here) (product-rule here)
                   (sum-rule here) (comparison-rule here) (statement-rule here)))))

(then p k at = (case (p at) of Failed => Failed (Parsed x rest) => (k x rest)))
(yield x at = (Parsed x at))
(fail _ = Failed)
(or-else p q at = (case (p at) of Failed => (q at) parsed => parsed))
(choice ps = (foldr or-else fail ps))
(many p = (or-else (some p) (yield ())))
(some p = (do then (x <- p) (xs <- (many p)) (yield (:: x xs))))
(satisfy ok? = (do then (c <- .character) (if (ok? c) (yield c) fail)))
(sign c = (do then (satisfy (= c)) .spaces (yield c)))
(keyword k = (do then (w <- .word) (if (= w k) (yield w) fail)))

(spaces-rule = (or-else (do then (satisfy whitespace?) .spaces) (yield ())))
(word-rule = (do then (cs <- (some (satisfy alphabetic?))) .spaces (yield (list->string cs))))

(atom-rule =
  (choice (list (do then (ds <- (some (satisfy digit?))) .spaces
                  (yield (Number (foldl (lam (k d) (+ (* k 10) (- (ord d) 48))) 0 ds))))
                (do then (x <- .word) (yield (Name x)))
                (do then (sign "(") (e <- .expression) (sign ")") (yield e)))))

; Each alternative starts by parsing the same operand again, which the table makes cheap. Operators group to the right.
(operation left op right = (do then (a <- left) (sign op) (b <- right) (yield (Binary op a b))))
(product-rule = (choice (list (operation .atom "*" .factors) (operation .atom "/" .factors) .atom)))
(sum-rule = (choice (list (operation .factors "+" .summands) (operation .factors "-" .summands) .factors)))
(comparison-rule = (choice (list (operation .summands "<" .summands) (operation .summands "=" .summands) .summands)))

(block = (do then (sign "{") (body <- (many .statement)) (sign "}") (yield body)))

(statement-rule =
  (choice (list (do then (keyword "var") (x <- .word) (sign "=") (e <- .expression) (sign ";") (yield (Declare x e)))
                (do then (keyword "print") (e <- .expression) (sign ";") (yield (Print e)))
                (do then (keyword "if") (e <- .expression) (yes <- block) (keyword "else") (no <- block) (yield (If e yes no)))
                (do then (keyword "if") (e <- .expression) (yes <- block) (yield (If e yes ())))
                (do then (keyword "while") (e <- .expression) (body <- block) (yield (While e body)))
                (do then (x <- .word) (sign "=") (e <- .expression) (sign ";") (yield (Assign x e))))))

(parse text =
  (case ((do then .spaces block) (columns (string->list text))) of
    (Parsed body _) => body
    Failed => (error "syntax error")))

; The passes share a counter of names, a counter of labels and a count of folds.

(data Supply (Supply (! slots) (! labels) (! folds)))

(bind m k state = (case (m state) of (tuple x next) => (k x next)))
(return x state = (tuple x state))
(new-slot (! s) = (tuple (.slots s) (with s (slots = (+ (.slots s) 1)))))
(new-label (! s) = (tuple (.labels s) (with s (labels = (+ (.labels s) 1)))))
(folded x (! s) = (tuple x (with s (folds = (+ (.folds s) 1)))))

(traverse _ () = (return ()))
(traverse f (:: x xs) = (do bind (y <- (f x)) (ys <- (traverse f xs)) (return (:: y ys))))
(traverse-concat f xs = (do bind (parts <- (traverse f xs)) (return (concat parts))))

; Renaming gives each declaration a slot of its own.

(slot-of scope x = (from-maybe (error (string-append "unknown name " x)) (map-lookup x scope)))

(rename-expr _ (Number k) = (Number k))
(rename-expr scope (Name x) = (Name (slot-of scope x)))
(rename-expr scope (Binary op a b) = (Binary op (rename-expr scope a) (rename-expr scope b)))

(rename _ () = (return ()))
(rename scope (:: s rest) =
  ((case s of
     (Declare x e) => (do bind (slot <- new-slot) (before (Assign slot (rename-expr scope e)) (map-insert x slot scope)))
     (Assign x e) => (before (Assign (slot-of scope x) (rename-expr scope e)) scope)
     (Print e) => (before (Print (rename-expr scope e)) scope)
     (If e yes no) => (do bind (a <- (rename scope yes)) (b <- (rename scope no)) (before (If (rename-expr scope e) a b) scope))
     (While e body) => (do bind (b <- (rename scope body)) (before (While (rename-expr scope e) b) scope)))
   where
   (before done later = (do bind (others <- (rename later rest)) (return (:: done others))))))

; Constant folding

(operate "+" a b = (modulo (+ a b) 10007))
(operate "-" a b = (modulo (- a b) 10007))
(operate "*" a b = (modulo (* a b) 10007))
(operate "/" a b = (if (= b 0) 0 (quotient a b)))
(operate "<" a b = (if (< a b) 1 0))
(operate _ a b = (if (= a b) 1 0))

(simplify op (Number a) (Number b) = (folded (Number (operate op a b))))
(simplify "+" e (Number 0) = (folded e))
(simplify "*" e (Number 1) = (folded e))
(simplify "*" (Number 0) _ = (folded (Number 0)))
(simplify op a b = (return (Binary op a b)))

(fold-expr (Binary op a b) = (do bind (x <- (fold-expr a)) (y <- (fold-expr b)) (simplify op x y)))
(fold-expr e = (return e))

(fold-block body = (traverse-concat fold-statement body))

(fold-statement (Print e) = (do bind (v <- (fold-expr e)) (return (list (Print v)))))
(fold-statement (Assign x e) = (do bind (v <- (fold-expr e)) (return (list (Assign x v)))))
(fold-statement (While e body) = (do bind (v <- (fold-expr e)) (b <- (fold-block body)) (return (list (While v b)))))
(fold-statement (If e yes no) =
  (do bind (v <- (fold-expr e)) (a <- (fold-block yes)) (b <- (fold-block no))
    (case v of
      (Number k) => (folded (if (= k 0) b a))
      _ => (return (list (If v a b))))))
(fold-statement s = (return (list s)))

; Code generation

(data Instruction (Push value) (Load slot) (Store slot) (Apply op) Output (Label label) (Jump label) (JumpUnless label))

(expr-code (Number k) rest = (:: (Push k) rest))
(expr-code (Name slot) rest = (:: (Load slot) rest))
(expr-code (Binary op a b) rest = (expr-code a (expr-code b (:: (Apply op) rest))))

(block-code body = (traverse-concat statement-code body))

(statement-code (Print e) = (return (expr-code e (list Output))))
(statement-code (Assign slot e) = (return (expr-code e (list (Store slot)))))
(statement-code (If e yes no) =
  (do bind (other <- new-label) (end <- new-label) (a <- (block-code yes)) (b <- (block-code no))
    (return (expr-code e (concat (list (list (JumpUnless other)) a (list (Jump end) (Label other)) b (list (Label end))))))))
(statement-code (While e body) =
  (do bind (top <- new-label) (end <- new-label) (b <- (block-code body))
    (return (:: (Label top) (expr-code e (concat (list (list (JumpUnless end)) b (list (Jump top) (Label end)))))))))
(statement-code _ = (error "a declaration is left"))

(compile body =
  ((do bind (renamed <- (rename empty-map body)) (simple <- (fold-block renamed)) (block-code simple)) (Supply 0 0 0)))

; The machine gives the number of steps and a checksum of what is printed.

(execute code =
  ((run code () empty-map 0 0)
   where
   (targets = (list->map (for ((:: (Label l) rest) <- (tails code)) in (:: l rest))))
   (run () _ _ steps output = (tuple steps output))
   (run (:: i rest) stack store (! steps) (! output) =
     (let (next = (+ steps 1))
      in (case (tuple i stack) of
           (tuple (Push k) _) => (run rest (:: k stack) store next output)
           (tuple (Load slot) _) => (let ((! v) = (map-get 0 slot store)) in (run rest (:: v stack) store next output))
           (tuple (Store slot) (:: v below)) => (run rest below (map-insert slot v store) next output)
           (tuple (Apply op) (:: b (:: a below))) => (let ((! v) = (operate op a b)) in (run rest (:: v below) store next output))
           (tuple Output (:: v below)) => (run rest below store next (modulo (+ (* output 31) v) 1000003))
           (tuple (Label _) _) => (run rest stack store next output)
           (tuple (Jump l) _) => (run (map-get () l targets) stack store next output)
           (tuple (JumpUnless l) (:: v below)) => (run (if (= v 0) (map-get () l targets) rest) below store next output)
           _ => (error "the stack is empty"))))))

; Generating programs

(child seed k = (modulo (+ (* (+ seed (* k 104729)) 48271) (quotient seed 127)) 2147483647))
(pick k seed = (modulo (quotient seed 256) k))
(one-of xs seed = (nth (pick (length xs) seed) xs))
(names = (words "alpha beta gamma total x y"))

(make-expr depth seed =
  (let (operand k = (make-expr (- depth 1) (child seed k)))
       (op = (one-of '(" + " " - " " * " " + " " * " " / ") (child seed 3)))
   in (case (pick (if (= depth 0) 2 7) seed) of
        0 => (number->string (pick 20 (child seed 1)))
        1 => (one-of names (child seed 1))
        2 => (string-append "(" (operand 1) op (operand 2) ")")
        3 => (string-append "(" (operand 1) op (operand 2) ")")
        _ => (string-append (operand 1) op (operand 2)))))

(make-block depth seed =
  (string-append "{\n" (unlines (for (k <- (range 1 (+ 2 (pick 4 seed)))) in (make-statement depth (child seed k)))) "}"))

(make-statement depth seed =
  (let (name = (one-of names (child seed 1)))
       (value = (make-expr 3 (child seed 2)))
       (test = (string-append (make-expr 1 (child seed 3)) (one-of '(" < " " < " " = ") (child seed 6)) (make-expr 1 (child seed 7))))
       (inner k = (make-block (- depth 1) (child seed k)))
   in (case (pick (if (= depth 0) 4 8) seed) of
        0 => (string-append "var " name " = " value ";")
        1 => (string-append "print " value ";")
        4 => (string-append "if " test " " (inner 4))
        5 => (string-append "if " test " " (inner 4) " else " (inner 5))
        k when (> k 5) => (string-append "if 1 { var i = 0; while i < 7 { i = i + 1; if 1 " (inner 4) " } }")
        _ => (string-append name " = " value ";"))))

(make-program k =
  (string-append "{ " (unwords (for (x <- names) in (string-append "var " x " = " (number->string (modulo k 100)) ";")))
                 " if 1 " (make-block 3 (child (child k 1) 2)) " print total; }"))

(data Totals (Totals (! characters) (! folds) (! instructions) (! steps) (! checksum)))

(process (Totals characters folds instructions steps checksum) text =
  (let ((tuple code supply) = (compile (parse text)))
       ((tuple taken output) = (execute code))
   in (Totals (+ characters (string-length text)) (+ folds (.folds supply)) (+ instructions (length code)) (+ steps taken)
              (modulo (+ (* checksum 31) output) 1000003))))

(case (foldl process (Totals 0 0 0 0 0) (map make-program (range 1 n))) of
  (Totals characters folds instructions steps checksum) => (list characters folds instructions steps checksum))
