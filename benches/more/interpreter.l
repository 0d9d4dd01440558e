; Lexes, parses and runs n generated programs in a small imperative language, passing an environment along.
; Prints the number of tokens, the number of values that the programs print, and a checksum of those.
; set: n=1000
; prints: (130250 33297 192171632)

(data Token (Number value) (Name text) (Mark text))
(data Expr (Literal value) (Variable name) (Binary operator left right))
(data Stmt (Assign name value) (Print value) (If test yes no) (While test body))
(data Parsed (Parsed tree rest))
(data State (State variables output))

; The lexer

(keywords = '("if" "else" "while" "print"))
(operator-char? c = (elem c '("<" ">" "=" "!")))
(word text = (if (elem text keywords) (Mark text) (Name text)))

(tokenize chars =
  (let (munch p make = (let (parts = (span p chars)) in (:: (make (list->string (fst parts))) (tokenize (snd parts)))))
   in (case chars of
        () => ()
        (:: c rest) =>
          (cond ((whitespace? c) (tokenize rest))
                ((digit? c) (munch digit? (compose Number string->number)))
                ((alphabetic? c) (munch alphabetic? word))
                ((operator-char? c) (munch operator-char? Mark))
                (else (:: (Mark c) (tokenize rest)))))))

; The parser. Each function takes tokens, and gives a tree and the tokens left over.

(expect mark tokens =
  (if (equal? (take 1 tokens) (list (Mark mark))) (tail tokens) (error (string-append "expected " mark))))

(atom tokens =
  (case tokens of
    (:: (Number k) rest) => (Parsed (Literal k) rest)
    (:: (Name x) rest) => (Parsed (Variable x) rest)
    _ => (case (expression (expect "(" tokens)) of (Parsed e rest) => (Parsed e (expect ")" rest)))))

(left-chain operators operand tokens =
  ((case (operand tokens) of (Parsed first rest) => (more first rest))
   where
   (more left rest =
     (case rest of
       (:: (Mark op) after) =>
         (if (elem op operators)
             (case (operand after) of (Parsed right others) => (more (Binary op left right) others))
             (Parsed left rest))
       _ => (Parsed left rest)))))

(expression = (foldr left-chain atom '(("<" ">" "==" "!=") ("+" "-") ("*" "/" "%"))))

(statement tokens =
  (case tokens of
    (:: (Name x) rest) => (case (expression (expect "=" rest)) of (Parsed e after) => (Parsed (Assign x e) (expect ";" after)))
    (:: (Mark "print") rest) => (case (expression rest) of (Parsed e after) => (Parsed (Print e) (expect ";" after)))
    (:: (Mark "while") rest) => (guarded rest (lam (test body) (Parsed (While test body))))
    (:: (Mark "if") rest) =>
      (guarded rest
        (lam (test yes after)
          (case after of
            (:: (Mark "else") more) => (case (block more) of (Parsed no others) => (Parsed (If test yes no) others))
            _ => (Parsed (If test yes ()) after))))
    _ => (error "expected a statement")))

(guarded tokens continue =
  (case (expression tokens) of
    (Parsed test rest) => (case (block rest) of (Parsed body after) => (continue test body after))))

(block tokens = (statements (expect "{" tokens)))

(statements tokens =
  (case tokens of
    (:: (Mark "}") rest) => (Parsed () rest)
    _ => (case (statement tokens) of
           (Parsed s rest) => (case (statements rest) of (Parsed others after) => (Parsed (:: s others) after)))))

(parse tokens = (case (block tokens) of (Parsed program ()) => program _ => (error "text after the program")))

; The evaluator

(truth b = (if b 1 0))

(operate op a b =
  (case op of
    "+" => (+ a b)
    "-" => (- a b)
    "*" => (* a b)
    "/" => (quotient a b)
    "%" => (modulo a b)
    "<" => (truth (< a b))
    ">" => (truth (> a b))
    "==" => (truth (= a b))
    "!=" => (truth (/= a b))
    _ => (error (string-append "unknown operator " op))))

(evaluate env e =
  (case e of
    (Literal k) => k
    (Variable x) => (from-maybe (error (string-append "unset variable " x)) (map-lookup x env))
    (Binary op a b) => (operate op (evaluate env a) (evaluate env b))))

(execute state s =
  (case state of
    (State env output) =>
      (case s of
        (Assign x e) => (let (v = (evaluate env e)) in (seq v (State (map-insert x v env) output)))
        (Print e) => (State env (:: (evaluate env e) output))
        (If test yes no) => (foldl execute state (if (/= (evaluate env test) 0) yes no))
        (While test body) => (if (/= (evaluate env test) 0) (execute (foldl execute state body) s) state))))

(run program = (case (foldl execute (State empty-map ()) program) of (State _ output) => (reverse output)))

; The programs

(mix seed k = (modulo (+ (* (+ seed k) 48271) (quotient seed 127)) 2147483647))
(pick k seed = (modulo (quotient seed 256) k))

(formula depth seed =
  (if (= depth 0)
      (nth (pick 4 seed) (list "i" "acc" "limit" (show (pick 97 seed))))
      (string-concat (list "(" (formula (- depth 1) (mix seed 1)) (nth (pick 3 seed) '(" + " " - " " * "))
                           (formula (- depth 1) (mix seed 2)) ") % 1009"))))

(source k =
  (let (seed = (mix (mix k 1) 2))
       (body =
         (case (modulo k 4) of
           0 => (list "x = i; steps = 0; while x != 1 {"
                      "if x % 2 == 0 { x = x / 2; } else { x = 3 * x + 1; } steps = steps + 1; } print steps;")
           1 => (list "d = 2; prime = i > 1; while prime * (d * d < i + 1) {"
                      "if i % d == 0 { prime = 0; } d = d + 1; } if prime { print i; }")
           2 => (list "a = i * 7919; b = limit * 31; while b > 0 { t = a % b; a = b; b = t; } print a;")
           _ => (list "acc =" (formula 4 seed) "; if acc % 3 == 0 { print acc; }")))
   in (unlines (concat (list (list "{ limit =" (show (+ 20 (pick 60 seed))) "; acc = 1; i = 1; while i < limit {")
                             body
                             (list "i = i + 1; } print" (formula 3 (mix seed 3)) "; }"))))))

(checksum = (foldl (lam (h x) (modulo (+ (* h 31) x) 1000000007)) 0))

(let (programs = (map (compose tokenize (compose string->list source)) (range 1 n)))
     (output = (concat-map (compose run parse) programs))
 in (list (sum (map length programs)) (length output) (checksum output)))
