; A calculator with exact fractions, built from parser combinators. It answers each line of its input.
; args: --lines
; stdin: 1 + 2 * 3
; stdin: (1 + 2) * -3 - 4 - 5
; stdin: 1/3 + 1/6
; stdin: 2 * (3 + 4
; stdin: 1 / (2 - 2)
; prints: 7
; prints: -18
; prints: 1/2
; prints: cannot read from column 3
; prints: division by zero
(import "lib/parsers.l")

; A result is (Right number) or (Left complaint).
(lift f left right = (either Left (lam x (either Left (f x) right)) left))
(total f = (lift (lam (x y) (Right (f x y)))))
(divide = (lift (lam (x y) (if (= y 0) (Left "division by zero") (Right (/ x y))))))

(operator character meaning = (fmap (const meaning) (symbol character)))

(sum-of-terms = (chain-left term (or-else (operator "+" (total +)) (operator "-" (total -)))))
(term = (chain-left factor (or-else (operator "*" (total *)) (operator "/" divide))))
(factor =
  (foldr1 or-else
    (list (fmap (compose Right (compose string->number list->string)) (token (some (satisfy digit?))))
          (skip-left (symbol "-") (fmap (total - (Right 0)) factor))
          (skip-left (symbol "(") (skip-right sum-of-terms (symbol ")"))))))

(answer line =
  ((case (skip-left (many (satisfy whitespace?)) sum-of-terms (string->list line)) of
     (Parsed result ()) => (either id show result)
     (Parsed _ rest) => (complaint rest)
     (Failed rest) => (complaint rest))
   where
   (complaint rest = (string-append "cannot read from column " (show (+ 1 (- (string-length line) (length rest))))))))

(map answer stdin)
