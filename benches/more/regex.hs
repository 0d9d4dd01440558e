-- The twin of regex.l.
module Main (main) where

import Data.List (foldl', group, sort, transpose)
import qualified Data.Map as Map
import Data.Maybe (fromMaybe)
import System.Environment (getArgs)

data Regex = Void | Empty | Char Char | Then Regex Regex | Or [Regex] | Star Regex | Both Regex Regex | Not Regex
  deriving (Eq, Ord)
data Row = Row { accepting :: Bool, moves :: Map.Map Char Int }
type Automaton = Map.Map Int Row

anything :: Regex
anything = Not Void

andThen :: Regex -> Regex -> Regex
andThen Void _ = Void
andThen _ Void = Void
andThen Empty b = b
andThen a Empty = a
andThen (Then x y) b = Then x (andThen y b)
andThen a b = Then a b

choices :: Regex -> [Regex]
choices Void = []
choices (Or rs) = rs
choices r = [r]

anyOf :: [Regex] -> Regex
anyOf rs = case map head (group (sort (concatMap choices rs))) of
  [] -> Void
  [r] -> r
  several -> if anything `elem` several then anything else Or several

star :: Regex -> Regex
star Void = Empty
star Empty = Empty
star r@(Star _) = r
star r = Star r

both :: Regex -> Regex -> Regex
both a b
  | a == Void || b == Void = Void
  | a == anything = b
  | b == anything || a == b = a
  | otherwise = Both (min a b) (max a b)

complement, optional, oneOrMore, containing :: Regex -> Regex
complement (Not x) = x
complement r = Not r
optional r = anyOf [Empty, r]
oneOrMore r = andThen r (star r)
containing r = andThen anything (andThen r anything)

literal :: String -> Regex
literal = foldr (andThen . Char) Empty

nullable :: Regex -> Bool
nullable Void = False
nullable Empty = True
nullable (Char _) = False
nullable (Then a b) = nullable a && nullable b
nullable (Or rs) = any nullable rs
nullable (Star _) = True
nullable (Both a b) = nullable a && nullable b
nullable (Not a) = not (nullable a)

derive :: Char -> Regex -> Regex
derive c r = case r of
  Void -> Void
  Empty -> Void
  Char d -> if c == d then Empty else Void
  Then a b -> let first = andThen (derive c a) b in if nullable a then anyOf [first, derive c b] else first
  Or rs -> anyOf (map (derive c) rs)
  Star a -> andThen (derive c a) r
  Both a b -> both (derive c a) (derive c b)
  Not a -> complement (derive c a)

matches :: Regex -> String -> Bool
matches r = nullable . foldl' (flip derive) r

alphabet :: String
alphabet = "abcd "

numberStates :: Map.Map Regex Int -> [Regex] -> Map.Map Regex Int
numberStates numbers [] = numbers
numberStates numbers (r : rest)
  | Map.member r numbers = numberStates numbers rest
  | otherwise = numberStates (Map.insert r (Map.size numbers) numbers) ([derive c r | c <- alphabet] ++ rest)

automaton :: Regex -> Automaton
automaton start = Map.fromList [(k, row r) | (r, k) <- Map.toList numbers]
  where
    numbers = numberStates Map.empty [start]
    row r = Row (nullable r) (Map.fromList [(c, Map.findWithDefault 0 (derive c r) numbers) | c <- alphabet])

accepts :: Automaton -> String -> Bool
accepts dfa = accepting . row . foldl' step 0
  where
    row state = fromMaybe (error "no such state") (Map.lookup state dfa)
    step state c = Map.findWithDefault 0 c (moves (row state))

mix :: Int -> Int -> Int
mix seed k = ((seed + k) * 48271 + seed `quot` 127) `mod` 2147483647

pick :: Int -> Int -> Int
pick k seed = (seed `quot` 256) `mod` k

seeds :: Int -> [Int]
seeds = tail . iterate (`mix` 7)

randomWord :: Int -> Int -> String
randomWord longest seed = [alphabet !! pick 4 s | s <- take (1 + pick longest seed) (seeds seed)]

randomRegex :: Int -> Int -> Regex
randomRegex 0 seed = literal (randomWord 2 seed)
randomRegex depth seed = case pick 10 seed of
    0 -> star (part 1)
    1 -> oneOrMore (part 1)
    2 -> andThen (optional (part 1)) (part 2)
    3 -> both (part 1) (complement (part 2))
    k -> if k < 7 then andThen (part 1) (part 2) else anyOf [part 1, part 2]
  where
    part k = randomRegex (depth - 1) (mix seed k)

text, vocabulary :: [String]
text = [unwords (map (randomWord 7) (take 6 (seeds (mix s 1)))) | s <- take 20 (seeds 2024)]
vocabulary = concatMap words text

count :: (a -> Bool) -> [a] -> Int
count p = length . filter p

examine :: Int -> [Int]
examine k =
    [ length rows
    , count accepting rows
    , count (accepts whole) vocabulary
    , count (accepts search) text
    , count (\w -> accepts whole w /= matches r w) vocabulary ]
  where
    r = randomRegex 4 (mix (mix k 1) 2)
    whole = automaton r
    search = automaton (containing r)
    rows = Map.elems whole ++ Map.elems search

result :: Int -> [Int]
result n = map sum (transpose (map examine [1 .. n]))

main :: IO ()
main = getArgs >>= \[n] -> putStrLn ("(" ++ unwords (map show (result (read n))) ++ ")")
