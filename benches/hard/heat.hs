-- The twin of heat.l. It changes its arrays in place by hand, where kvm finds that it may.
module Main (main) where

import Control.Monad (forM_)
import Data.Array.IO (IOUArray, getElems, newArray, readArray, writeArray)
import System.Environment (getArgs)

type Plate = IOUArray Int Double

side :: Int
side = 64

sweep :: Int -> Plate -> Plate -> IO ()
sweep i old new
  | i >= side * (side - 1) = pure ()
  | column == 0 || column == side - 1 = sweep (i + 1) old new
  | otherwise = do
      left <- readArray old (i - 1)
      right <- readArray old (i + 1)
      above <- readArray old (i - side)
      below <- readArray old (i + side)
      writeArray new i (0.25 * (left + right + above + below))
      sweep (i + 1) old new
  where
    column = i `rem` side

plate :: Double -> IO Plate
plate k = do
  cells <- newArray (0, side * side - 1) k
  forM_ [0 .. side - 1] (\i -> writeArray cells i 100)
  pure cells

turns :: Int -> Plate -> Plate -> IO Plate
turns 0 old _ = pure old
turns k old new = sweep side old new >> turns (k - 1) new old

main :: IO ()
main = do
  n <- read . head <$> getArgs
  old <- plate 0
  new <- plate 1
  cells <- turns n old new >>= getElems
  print (round (sum cells) :: Int)
