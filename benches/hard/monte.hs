-- The twin of monte.l.
{-# LANGUAGE BangPatterns #-}
module Main (main) where

import Data.Bits (shiftL, shiftR, xor, (.&.), (.|.))
import Data.Word (Word64)
import System.Environment (getArgs)

next :: Word64 -> (Int, Word64)
next state = (out, new)
  where
    !new = state * 6364136223846793005 + 1442695040888963407
    mixed = (((state `shiftR` 18) `xor` state) `shiftR` 27) .&. 4294967295
    turn = fromIntegral (state `shiftR` 59)
    !out = fromIntegral (((mixed `shiftR` turn) .|. (mixed `shiftL` (32 - turn))) .&. 4294967295)

uniform, gauss :: Word64 -> (Double, Word64)
uniform state = case next state of (x, s) -> ((fromIntegral x + 0.5) / 2147483648 - 1, s)
gauss state = case uniform state of
  (u, s) -> case uniform s of
    (v, t) -> let r = u * u + v * v in if r >= 1 then gauss t else (u * sqrt ((-2) * log r / r), t)

walk :: Int -> Double -> Word64 -> (Double, Word64)
walk 0 !price state = (price, state)
walk k !price state = case gauss state of (z, s) -> walk (k - 1) (price * (1.001 + 0.03 * z)) s

trials :: Int -> Double -> Word64 -> Double
trials 0 !total _ = total
trials k !total state = case walk 50 100 state of (p, s) -> trials (k - 1) (total + max 0 (p - 105)) s

result :: Int -> Int
result n = round (trials n 0 42)

main :: IO ()
main = getArgs >>= print . result . read . head
