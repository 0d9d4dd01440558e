{-# LANGUAGE BangPatterns #-}

-- The twin of spelling.l.
module Main (main) where

import Data.Char (ord)
import Data.List (foldl', nub, sort)
import qualified Data.Map as Map
import System.Environment (getArgs)

data Trie = Trie Bool (Map.Map Char Trie)

word :: Int -> String
word seed = ["etaoinshrdlu" !! (s `quot` 64 `mod` 12) | s <- take (4 + seed `mod` 4) numbers]
  where
    numbers = tail (iterate (\s -> s * 48271 `mod` 2147483647) seed)

bare :: Trie
bare = Trie False Map.empty

insert :: String -> Trie -> Trie
insert [] (Trie _ children) = Trie True children
insert (c : rest) (Trie end children) = Trie end (Map.insert c (insert rest (Map.findWithDefault bare c children)) children)

known :: Trie
known = foldl' (\trie seed -> insert (word seed) trie) bare [1 .. 20000]

near :: Int -> String -> Trie -> [String]
near edits cs trie@(Trie end children) = same ++ dropped ++ others
  where
    same = case cs of
      [] -> [[] | end]
      c : rest -> maybe [] (map (c :) . near edits rest) (Map.lookup c children)
    dropped = if edits == 0 || null cs then [] else near (edits - 1) (tail cs) trie
    others =
      [ c : found
        | edits > 0,
          (c, child) <- Map.toList children,
          rest <- if null cs then [cs] else [cs, tail cs],
          found <- near (edits - 1) rest child
      ]

hash :: Int -> String -> Int
hash = foldl' (\h c -> (h * 31 + ord c) `mod` 1000003)

main :: IO ()
main = do
  n <- read . head <$> getArgs
  let step (!total, !h) found = (total + length found, foldl' hash h (take 1 found))
      (count, checksum) = foldl' step (0, 0) [nub (sort (near 1 (word seed) known)) | seed <- [100001 .. 100000 + n]]
  putStrLn ("(" ++ show count ++ " " ++ show checksum ++ ")")
