-- The twin of rewrite.l. Strings stand for its symbols.
module Main (main) where

import qualified Data.Map as Map
import Data.Maybe (fromMaybe)
import System.Environment (getArgs)

data Term = Var String | Fun String [Term] deriving (Eq)

type Bound = [(String, Term)]

zero, x, y :: Term
zero = Fun "zero" []
x = Var "x"
y = Var "y"

suc :: Term -> Term
suc a = Fun "successor" [a]

plus, times, less :: Term -> Term -> Term
plus a b = Fun "plus" [a, b]
times a b = Fun "times" [a, b]
less a b = Fun "less" [a, b]

rules :: Map.Map String [(Term, Term)]
rules =
  Map.fromList
    [ ("plus", [(plus zero y, y), (plus (suc x) y, suc (plus x y))]),
      ("times", [(times zero y, zero), (times (suc x) y, plus y (times x y))]),
      ("less", [(less x x, zero), (less x zero, x), (less zero y, zero), (less (suc x) (suc y), less x y)])
    ]

match :: Bound -> Term -> Term -> Maybe Bound
match bound (Var v) term = case lookup v bound of
  Nothing -> Just ((v, term) : bound)
  Just old -> if old == term then Just bound else Nothing
match bound (Fun f patterns) (Fun g terms) | f == g = matchAll bound patterns terms
match _ _ _ = Nothing

matchAll :: Bound -> [Term] -> [Term] -> Maybe Bound
matchAll bound (p : ps) (t : ts) = match bound p t >>= \more -> matchAll more ps ts
matchAll bound _ _ = Just bound

normal :: Bound -> Term -> Term
normal bound (Var v) = fromMaybe (Var v) (lookup v bound)
normal bound (Fun f arguments) = reduce (Fun f (map (normal bound) arguments)) (Map.findWithDefault [] f rules)

reduce :: Term -> [(Term, Term)] -> Term
reduce term [] = term
reduce term ((left, right) : others) = maybe (reduce term others) (`normal` right) (match [] left term)

size :: Term -> Int
size (Var _) = 1
size (Fun _ arguments) = 1 + sum (map size arguments)

numeral :: Int -> Term
numeral k = if k == 0 then zero else suc (numeral (k - 1))

main :: IO ()
main = do
  n <- read . head <$> getArgs
  let product' a b i = times (numeral (i `mod` a)) (numeral (i `mod` b))
      results = [normal [] (less (product' 37 23 i) (product' 5 11 i)) | i <- [1 .. n]]
      alike = length (filter id (zipWith (==) results (tail results)))
  putStrLn ("(" ++ show (sum (map size results)) ++ " " ++ show alike ++ ")")
