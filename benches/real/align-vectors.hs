-- The twin of align.l.
module Main (main) where

import Data.Array
import Data.Char (ord)
import Data.List (foldl', minimumBy)
import Data.Ord (comparing)
import System.Environment (getArgs)

data Move = Stop | Pair | Delete | Insert
data Cell = Cell {score :: !Int, _move :: !Move}
data Column = Both Char Char | Upper Char | Lower Char
data Item = Item !Int !Int
data Split = Split {cost :: !Int, _place :: !Int}
data Order = Matrix | Product Order Order
data Table a = Table !Int (Array Int a)
type Gene = Array Int Char

tabulate :: Int -> Int -> (Int -> Int -> a) -> Table a
tabulate rows columns f = Table (columns + 1) (listArray (0, (rows + 1) * (columns + 1) - 1) [f i j | i <- [0 .. rows], j <- [0 .. columns]])

at :: Table a -> Int -> Int -> a
at (Table w values) i j = values ! (i * w + j)

toArray :: [a] -> Array Int a
toArray xs = listArray (0, length xs - 1) xs

randoms :: Int -> [Int]
randoms seed = map (`quot` 256) (tail (iterate (\s -> s * 48271 `mod` 2147483647) seed))

letter :: Int -> Char
letter r = "ACGT" !! (r `mod` 4)

gene :: Int -> Int -> String
gene seed size = map letter (take size (randoms seed))

mutate :: String -> [Int] -> String
mutate [] _ = []
mutate (c : rest) (r : rs) = case r `mod` 20 of
  0 -> mutate rest rs
  1 -> c : letter (r `quot` 20) : mutate rest rs
  k | k < 5 -> letter (r `quot` 20) : mutate rest rs
  _ -> c : mutate rest rs
mutate letters [] = letters

hash :: [Int] -> Int
hash = foldl' (\h x -> (h * 31 + x) `mod` 1000000007) 0

gap :: Int
gap = -3

purine :: Char -> Bool
purine c = c == 'A' || c == 'G'

similarity :: Char -> Char -> Int
similarity a b
  | a == b = 2
  | purine a == purine b = -1
  | otherwise = -2

better :: Cell -> Cell -> Cell
better a b = if score a >= score b then a else b

alignments :: Bool -> Gene -> Gene -> Table Cell
alignments isLocal upper lower = table
  where
    table = tabulate (length upper) (length lower) cell
    cell 0 0 = Cell 0 Stop
    cell i j | isLocal && (i == 0 || j == 0) = Cell 0 Stop
    cell i 0 = Cell (gap * i) Delete
    cell 0 j = Cell (gap * j) Insert
    cell i j = if isLocal then better (Cell 0 Stop) best else best
      where
        pair = Cell (score (at table (i - 1) (j - 1)) + similarity (upper ! (i - 1)) (lower ! (j - 1))) Pair
        delete = Cell (score (at table (i - 1) j) + gap) Delete
        insert = Cell (score (at table i (j - 1)) + gap) Insert
        best = better pair (better delete insert)

traceBack :: Table Cell -> Gene -> Gene -> Int -> Int -> [Column] -> [Column]
traceBack table upper lower i j columns = case at table i j of
  Cell _ Stop -> columns
  Cell _ Pair -> traceBack table upper lower (i - 1) (j - 1) (Both (upper ! (i - 1)) (lower ! (j - 1)) : columns)
  Cell _ Delete -> traceBack table upper lower (i - 1) j (Upper (upper ! (i - 1)) : columns)
  Cell _ Insert -> traceBack table upper lower i (j - 1) (Lower (lower ! (j - 1)) : columns)

same :: Column -> Bool
same (Both a b) = a == b
same _ = False

code :: Column -> Int
code (Both a b) = 128 * ord a + ord b
code (Upper a) = 128 * ord a
code (Lower b) = ord b

summary :: Table Cell -> Gene -> Gene -> Int -> Int -> [Int]
summary table upper lower i j = [score (at table i j), length columns, length (filter same columns), hash (map code columns)]
  where
    columns = traceBack table upper lower i j []

global, local :: Gene -> Gene -> [Int]
global upper lower = summary (alignments False upper lower) upper lower (length upper) (length lower)
local upper lower = summary table upper lower row column
  where
    table = alignments True upper lower
    (_, row, column) = maximum [(score (at table i j), i, j) | i <- [0 .. length upper], j <- [0 .. length lower]]

items :: Int -> [Item]
items size = take size (zipWith item (randoms 271) (randoms 828))
  where
    item a b = let weight = 5 + a `mod` 40 in Item weight (3 * weight + b `mod` 50)

nextRow :: Int -> Item -> Array Int Int -> Array Int Int
nextRow capacity (Item weight worth) row = listArray (0, capacity)
  [if room < weight then row ! room else max (row ! room) (worth + row ! (room - weight)) | room <- [0 .. capacity]]

chosen :: Int -> [Item] -> [Array Int Int] -> [Item]
chosen room (item@(Item weight _) : others) (row : rows@(without : _))
  | row ! room == without ! room = chosen room others rows
  | otherwise = item : chosen (room - weight) others rows
chosen _ _ _ = []

knapsack :: Int -> [Item] -> [Int]
knapsack capacity goods = [head rows ! capacity, length taken, sum [weight | Item weight _ <- taken]]
  where
    rows = scanr (nextRow capacity) (listArray (0, capacity) (repeat 0)) goods
    taken = chosen capacity goods rows

height :: Order -> Int
height Matrix = 0
height (Product left right) = 1 + max (height left) (height right)

chain :: Array Int Int -> [Int]
chain sizes = [cost (at table 0 final), height (order 0 final)]
  where
    final = length sizes - 2
    table = tabulate final final best
    best i j
      | i >= j = Split 0 i
      | otherwise = minimumBy (comparing cost)
          [ Split (cost (at table i k) + cost (at table (k + 1) j) + sizes ! i * sizes ! (k + 1) * sizes ! (j + 1)) k
          | k <- [i .. j - 1] ]
    order i j
      | i == j = Matrix
      | otherwise = let Split _ k = at table i j in Product (order i k) (order (k + 1) j)

result :: Int -> [Int]
result n = concat [ global (toArray original) (toArray relative)
                  , local (toArray original) (toArray fragment)
                  , knapsack (2 * n) (items n)
                  , chain (toArray sizes) ]
  where
    original = gene 4711 n
    relative = mutate original (randoms 1234)
    fragment = gene 99 (n `quot` 8) ++ mutate (take (n `quot` 4) (drop (n `quot` 2) original)) (randoms 5678) ++ gene 77 (n `quot` 8)
    sizes = [5 + r `mod` 60 | r <- take (2 + n `quot` 5) (randoms 31415)]

main :: IO ()
main = getArgs >>= \[n] -> putStrLn ("(" ++ unwords (map show (result (read n))) ++ ")")
