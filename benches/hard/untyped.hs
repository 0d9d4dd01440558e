-- The twin of untyped.l. An enumeration stands for the symbols, which L too compares in one step.
module Main (main) where

import Data.Maybe (fromMaybe)
import System.Environment (getArgs)

data Name = Quote | If | Lambda | Letrec | Plus | Minus | Less | Cons | Car | Cdr | IsNull
          | N | Fib | Upto | Total | K | A | B | Xs
  deriving (Eq)

infixr 5 :.
data Value = Number Int | Boolean Bool | Symbol Name | Nil | Value :. Value | Function ([Value] -> Value)

elements :: Value -> [Value]
elements (x :. rest) = x : elements rest
elements _ = []

evaluate :: [(Name, Value)] -> Value -> Value
evaluate scope e = case e of
  Symbol name -> fromMaybe (error "unbound") (lookup name scope)
  Symbol Quote :. datum :. Nil -> datum
  Symbol If :. c :. a :. b :. Nil -> case evaluate scope c of
    Boolean truth -> evaluate scope (if truth then a else b)
    _ -> error "no boolean"
  Symbol Lambda :. names :. body :. Nil ->
    Function (\values -> evaluate (zip [name | Symbol name <- elements names] values ++ scope) body)
  Symbol Letrec :. Symbol name :. value :. body :. Nil ->
    let inner = (name, evaluate inner value) : scope in evaluate inner body
  f :. arguments -> case evaluate scope f of
    Function apply -> apply (map (evaluate scope) (elements arguments))
    _ -> error "no function"
  _ -> e

builtIn :: Int -> [(Name, Value)]
builtIn n =
  [ (Plus, onNumbers (\a b -> Number (a + b))), (Minus, onNumbers (\a b -> Number (a - b)))
  , (Less, onNumbers (\a b -> Boolean (a < b))), (Cons, Function (\[a, b] -> a :. b))
  , (Car, Function (\[a :. _] -> a)), (Cdr, Function (\[_ :. b] -> b))
  , (IsNull, Function (\[xs] -> Boolean (null (elements xs)))), (N, Number n) ]
  where onNumbers f = Function (\[Number a, Number b] -> f a b)

program :: Value
program =
  define Fib [K] (form If [form Less [k, Number 2], k, form Plus [fibOfLess 1, fibOfLess 2]]) $
  define Upto [A, B] (form If [form Less [b, a], form Quote [Nil], form Cons [a, form Upto [form Plus [a, Number 1], b]]]) $
  define Total [Xs] (form If [form IsNull [xs], Number 0, form Plus [form Fib [form Car [xs]], form Total [form Cdr [xs]]]]) $
  form Total [form Upto [Number 1, Symbol N]]
  where
    [k, a, b, xs] = map Symbol [K, A, B, Xs]
    list = foldr (:.) Nil
    form name parts = list (Symbol name : parts)
    define name parameters body rest = form Letrec [Symbol name, form Lambda [list (map Symbol parameters), body], rest]
    fibOfLess by = form Fib [form Minus [k, Number by]]

main :: IO ()
main = getArgs >>= \[n] -> case evaluate (builtIn (read n)) program of
  Number result -> print result
  _ -> error "no number"
