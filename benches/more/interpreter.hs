-- The twin of interpreter.l.
module Main (main) where

import Data.Char (isAlpha, isDigit, isSpace)
import Data.List (foldl')
import qualified Data.Map as Map
import Data.Maybe (fromMaybe)
import System.Environment (getArgs)

data Token = Number Int | Name String | Mark String deriving Eq
data Expr = Literal Int | Variable String | Binary String Expr Expr
data Stmt = Assign String Expr | Print Expr | If Expr [Stmt] [Stmt] | While Expr [Stmt]
data State = State Env [Int]
type Env = Map.Map String Int
type Parser a = [Token] -> (a, [Token])

keywords :: [String]
keywords = ["if", "else", "while", "print"]

isOperatorChar :: Char -> Bool
isOperatorChar c = c `elem` "<>=!"

word :: String -> Token
word text = if text `elem` keywords then Mark text else Name text

tokenize :: String -> [Token]
tokenize [] = []
tokenize chars@(c : rest)
  | isSpace c = tokenize rest
  | isDigit c = munch isDigit (Number . number)
  | isAlpha c = munch isAlpha word
  | isOperatorChar c = munch isOperatorChar Mark
  | otherwise = Mark [c] : tokenize rest
  where
    munch p make = case span p chars of (text, after) -> make text : tokenize after
    number = foldl' (\k d -> 10 * k + fromEnum d - fromEnum '0') 0

expect :: String -> [Token] -> [Token]
expect mark tokens = if take 1 tokens == [Mark mark] then tail tokens else error ("expected " ++ mark)

atom :: Parser Expr
atom (Number k : rest) = (Literal k, rest)
atom (Name x : rest) = (Variable x, rest)
atom tokens = case expression (expect "(" tokens) of (e, rest) -> (e, expect ")" rest)

leftChain :: [String] -> Parser Expr -> Parser Expr
leftChain operators operand tokens = case operand tokens of (first, rest) -> more first rest
  where
    more left (Mark op : after)
      | op `elem` operators = case operand after of (right, others) -> more (Binary op left right) others
    more left rest = (left, rest)

expression :: Parser Expr
expression = foldr leftChain atom [["<", ">", "==", "!="], ["+", "-"], ["*", "/", "%"]]

statement :: Parser Stmt
statement (Name x : rest) = case expression (expect "=" rest) of (e, after) -> (Assign x e, expect ";" after)
statement (Mark "print" : rest) = case expression rest of (e, after) -> (Print e, expect ";" after)
statement (Mark "while" : rest) = guarded rest (\test body after -> (While test body, after))
statement (Mark "if" : rest) = guarded rest $ \test yes after -> case after of
  Mark "else" : more -> case block more of (no, others) -> (If test yes no, others)
  _ -> (If test yes [], after)
statement _ = error "expected a statement"

guarded :: [Token] -> (Expr -> [Stmt] -> Parser a) -> (a, [Token])
guarded tokens continue = case expression tokens of
  (test, rest) -> case block rest of (body, after) -> continue test body after

block, statements :: Parser [Stmt]
block tokens = statements (expect "{" tokens)
statements (Mark "}" : rest) = ([], rest)
statements tokens = case statement tokens of
  (s, rest) -> case statements rest of (others, after) -> (s : others, after)

parse :: [Token] -> [Stmt]
parse tokens = case block tokens of
  (program, []) -> program
  _ -> error "text after the program"

operate :: String -> Int -> Int -> Int
operate op a b = case op of
  "+" -> a + b
  "-" -> a - b
  "*" -> a * b
  "/" -> a `quot` b
  "%" -> a `mod` b
  "<" -> fromEnum (a < b)
  ">" -> fromEnum (a > b)
  "==" -> fromEnum (a == b)
  "!=" -> fromEnum (a /= b)
  _ -> error ("unknown operator " ++ op)

evaluate :: Env -> Expr -> Int
evaluate _ (Literal k) = k
evaluate env (Variable x) = fromMaybe (error ("unset variable " ++ x)) (Map.lookup x env)
evaluate env (Binary op a b) = operate op (evaluate env a) (evaluate env b)

execute :: State -> Stmt -> State
execute state@(State env output) s = case s of
  Assign x e -> let v = evaluate env e in v `seq` State (Map.insert x v env) output
  Print e -> State env (evaluate env e : output)
  If test yes no -> foldl' execute state (if evaluate env test /= 0 then yes else no)
  While test body -> if evaluate env test /= 0 then execute (foldl' execute state body) s else state

run :: [Stmt] -> [Int]
run program = case foldl' execute (State Map.empty []) program of State _ output -> reverse output

mix :: Int -> Int -> Int
mix seed k = ((seed + k) * 48271 + seed `quot` 127) `mod` 2147483647

pick :: Int -> Int -> Int
pick k seed = (seed `quot` 256) `mod` k

formula :: Int -> Int -> String
formula 0 seed = ["i", "acc", "limit", show (pick 97 seed)] !! pick 4 seed
formula depth seed = concat
  ["(", formula (depth - 1) (mix seed 1), [" + ", " - ", " * "] !! pick 3 seed, formula (depth - 1) (mix seed 2), ") % 1009"]

source :: Int -> String
source k = unlines (concat
    [ ["{ limit =", show (20 + pick 60 seed), "; acc = 1; i = 1; while i < limit {"]
    , body
    , ["i = i + 1; } print", formula 3 (mix seed 3), "; }"] ])
  where
    seed = mix (mix k 1) 2
    body = case k `mod` 4 of
      0 -> [ "x = i; steps = 0; while x != 1 {"
           , "if x % 2 == 0 { x = x / 2; } else { x = 3 * x + 1; } steps = steps + 1; } print steps;" ]
      1 -> [ "d = 2; prime = i > 1; while prime * (d * d < i + 1) {"
           , "if i % d == 0 { prime = 0; } d = d + 1; } if prime { print i; }" ]
      2 -> ["a = i * 7919; b = limit * 31; while b > 0 { t = a % b; a = b; b = t; } print a;"]
      _ -> ["acc =", formula 4 seed, "; if acc % 3 == 0 { print acc; }"]

checksum :: [Int] -> Int
checksum = foldl' (\h x -> (h * 31 + x) `mod` 1000000007) 0

result :: Int -> [Int]
result n = [sum (map length programs), length output, checksum output]
  where
    programs = map (tokenize . source) [1 .. n]
    output = concatMap (run . parse) programs

main :: IO ()
main = getArgs >>= \[n] -> putStrLn ("(" ++ unwords (map show (result (read n))) ++ ")")
