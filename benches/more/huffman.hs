-- The twin of huffman.l.
module Main (main) where

import Data.Char (chr)
import Data.List (foldl', sortOn)
import qualified Data.Map as Map
import qualified Data.Map.Strict as Strict
import System.Environment (getArgs)

data Tree a = Leaf a | Fork (Tree a) (Tree a)
data Bit = Zero | One
data Report = Report Int Int Bool
data Queue a = Queue [a] [a]
type Weighted a = (Int, Tree a)

mix :: Int -> Int -> Int
mix seed k = ((seed + k) * 48271 + seed `quot` 127) `mod` 2147483647

pick :: Int -> Int -> Int
pick k seed = (seed `quot` 256) `mod` k

seeds :: Int -> [Int]
seeds = tail . iterate (`mix` 7)

syllables :: [String]
syllables = words "a the in or ka lo mi ten sha ru ve dor qui ba nel ast"

spell, randomWord, sentence :: Int -> String
spell rank = if rank < 16 then syllable else spell (rank `quot` 16) ++ syllable
  where
    syllable = syllables !! (rank `mod` 16)
randomWord seed = spell (pick (2 ^ (1 + pick 12 seed)) (mix seed 1))
sentence seed = unwords (map randomWord (take (4 + pick 12 seed) (seeds (mix seed 2)))) ++ "."

frequencies :: Ord a => [a] -> [(a, Int)]
frequencies = Map.toList . foldl' (\m s -> Strict.insertWith (+) s 1 m) Map.empty

commonest :: Int -> [(a, Int)] -> [(a, Int)]
commonest k = take k . sortOn (negate . snd)

enqueue :: a -> Queue a -> Queue a
enqueue x (Queue front back) = queue front (x : back)

queue :: [a] -> [a] -> Queue a
queue [] back = Queue (reverse back) []
queue front back = Queue front back

lightest :: [Weighted a] -> Queue (Weighted a) -> Maybe (Weighted a, [Weighted a], Queue (Weighted a))
lightest [] (Queue [] _) = Nothing
lightest (l : ls) forks@(Queue [] _) = Just (l, ls, forks)
lightest [] (Queue (f : fs) back) = Just (f, [], queue fs back)
lightest leaves@(l : ls) forks@(Queue (f : fs) back) =
  Just (if fst l <= fst f then (l, ls, forks) else (f, leaves, queue fs back))

combine :: [Weighted a] -> Queue (Weighted a) -> Tree a
combine leaves forks = case lightest leaves forks of
  Just ((v, a), leaves1, forks1) -> case lightest leaves1 forks1 of
    Just ((w, b), leaves2, forks2) -> combine leaves2 (enqueue (v + w, Fork a b) forks2)
    Nothing -> a
  Nothing -> error "no symbols"

huffmanTree :: [(a, Int)] -> Tree a
huffmanTree table = combine (sortOn fst [(w, Leaf s) | (s, w) <- table]) (Queue [] [])

codes :: Tree a -> [(a, [Bit])]
codes (Leaf s) = [(s, [])]
codes (Fork a b) = under Zero (codes a) ++ under One (codes b)
  where
    under bit = map (\(s, code) -> (s, bit : code))

encode :: Ord a => Tree a -> [a] -> [Bit]
encode tree = concatMap (\s -> Map.findWithDefault [] s book)
  where
    book = Map.fromList (codes tree)

decode :: Tree a -> [Bit] -> [a]
decode root = walk root
  where
    walk (Leaf s) rest = s : walk root rest
    walk _ [] = []
    walk (Fork a _) (Zero : more) = walk a more
    walk (Fork _ b) (One : more) = walk b more

chunksOf :: Int -> [a] -> [[a]]
chunksOf _ [] = []
chunksOf k xs = take k xs : chunksOf k (drop k xs)

pack :: [Bit] -> [Int]
pack = map (foldl' (\byte bit -> 2 * byte + case bit of { Zero -> 0; One -> 1 }) 0) . chunksOf 8

capacity :: Int
capacity = 4096

ascii :: [String]
ascii = [[chr k] | k <- [0 .. 127]]

learn :: Ord k => k -> v -> Map.Map k v -> Map.Map k v
learn key value dictionary = if Map.size dictionary < capacity then Map.insert key value dictionary else dictionary

compress :: String -> [Int]
compress = go (Map.fromList (zip ascii [0 ..])) ""
  where
    go dictionary phrase [] = [Map.findWithDefault 0 phrase dictionary]
    go dictionary phrase (c : more)
      | Map.member longer dictionary = go dictionary longer more
      | otherwise = Map.findWithDefault 0 phrase dictionary : go (learn longer (Map.size dictionary) dictionary) [c] more
      where
        longer = phrase ++ [c]

expand :: [Int] -> String
expand numbers = concat (go (Map.fromList (zip [0 ..] ascii)) [chr (head numbers)] (tail numbers))
  where
    go dictionary previous rest = previous : case rest of
      [] -> []
      k : more ->
        let extend s = previous ++ [head s]
            phrase = Map.findWithDefault (extend previous) k dictionary
        in go (learn (Map.size dictionary) (extend phrase) dictionary) phrase more

checksum :: [Int] -> Int
checksum = foldl' (\h x -> (h * 31 + x) `mod` 1000000007) 0

report :: [Int] -> Bool -> Report
report numbers = Report (length numbers) (checksum numbers)

huffmanReport :: Ord a => [(a, Int)] -> [a] -> Report
huffmanReport table symbols = report (pack bits) (decode tree bits == symbols)
  where
    tree = huffmanTree table
    bits = encode tree symbols

lzwReport :: String -> Report
lzwReport s = let numbers = compress s in report numbers (expand numbers == s)

result :: Int -> [Int]
result n = concat
    [ [length table, sum (map snd (commonest 10 table))]
    , concat [[size, h] | Report size h _ <- reports]
    , [length [() | Report _ _ True <- reports]] ]
  where
    text = unlines (map sentence (take n (seeds 1991)))
    tokens = words text
    table = frequencies tokens
    reports = [huffmanReport table tokens, huffmanReport (frequencies text) text, lzwReport text]

main :: IO ()
main = getArgs >>= \[n] -> putStrLn ("(" ++ unwords (map show (result (read n))) ++ ")")
