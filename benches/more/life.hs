-- The twin of life.l.
module Main (main) where

import qualified Data.Map.Strict as Map
import Data.Set (Set)
import qualified Data.Set as Set
import System.Environment (getArgs)

type Cell = (Int, Int)

wrap :: Int -> Int
wrap k = k `mod` 12

neighbours :: Cell -> [Cell]
neighbours (x, y) = [(wrap (x + dx), wrap (y + dy)) | dx <- [-1, 0, 1], dy <- [-1, 0, 1], dx /= 0 || dy /= 0]

next :: Set Cell -> Set Cell
next board = Set.fromList [cell | (cell, k) <- Map.toList counts, k == 3 || k == 2 && Set.member cell board]
  where
    counts = Map.fromListWith (+) [(near, 1 :: Int) | cell <- Set.toList board, near <- neighbours cell]

settle :: Set (Set Cell) -> Set Cell -> (Int, Int)
settle seen board
  | Set.member board seen = (Set.size seen, Set.size board)
  | otherwise = settle (Set.insert board seen) (next board)

start :: Int -> Set Cell
start seed = Set.fromList [(wrap (s `quot` 7), wrap (s `quot` 1009)) | s <- take 60 numbers]
  where
    numbers = tail (iterate (\s -> s * 48271 `mod` 2147483647) seed)

main :: IO ()
main = do
  n <- read . head <$> getArgs
  let ends = [settle Set.empty (start seed) | seed <- [1 .. n]]
  putStrLn ("(" ++ show (sum (map fst ends)) ++ " " ++ show (sum (map snd ends)) ++ ")")
