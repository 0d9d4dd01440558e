; Parser combinators. A parser takes a list of characters, and gives a Reply.
(data Reply (Parsed value rest) (Failed rest))

(succeed value input = (Parsed value input))

(then parser next input =
  (case (parser input) of
    (Parsed value rest) => (next value rest)
    failure => failure))

(fmap f parser = (then parser (compose succeed f)))
(skip-left first second = (then first (const second)))
(skip-right first second = (then first (lam value (fmap (const value) second))))

; Tries the second parser from the same place if the first fails.
(or-else first second input =
  (case (first input) of
    (Failed _) => (second input)
    parsed => parsed))

(satisfy wanted? input = (if (and (pair? input) (wanted? (hd input))) (Parsed (hd input) (tl input)) (Failed input)))
(many parser = (or-else (some parser) (succeed ())))
(some parser = (then parser (lam first (fmap (:: first) (many parser)))))
(token parser = (skip-right parser (many (satisfy whitespace?))))
(symbol character = (token (satisfy (= character))))

; Operands joined by operators that associate to the left. An operator's parser gives its function.
(chain-left operand operator =
  ((then operand more)
   where
   (more left = (or-else (then operator (lam f (then operand (compose more (f left))))) (succeed left)))))
