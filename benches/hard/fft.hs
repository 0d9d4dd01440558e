-- The twin of fft.l.
module Main (main) where

import System.Environment (getArgs)

data Complex = Complex !Double !Double

plus, minus, times :: Complex -> Complex -> Complex
plus (Complex a b) (Complex c d) = Complex (a + c) (b + d)
minus (Complex a b) (Complex c d) = Complex (a - c) (b - d)
times (Complex a b) (Complex c d) = Complex (a * c - b * d) (a * d + b * c)

evens, odds :: [a] -> [a]
evens [] = []
evens (x : r) = x : odds r
odds [] = []
odds (_ : r) = evens r

root :: Int -> Int -> Complex
root size k = Complex (cos angle) (sin angle)
  where
    angle = (-2) * pi * fromIntegral k / fromIntegral size

fft :: Int -> [Complex] -> [Complex]
fft 1 xs = xs
fft size xs = zipWith plus low high ++ zipWith minus low high
  where
    half = size `quot` 2
    low = fft half (evens xs)
    high = zipWith (times . root size) [0 ..] (fft half (odds xs))

signal :: Int -> [Complex]
signal seed = [Complex (fromIntegral (k * k * seed `mod` 17)) 0.5 | k <- [1 .. 1024]]

energy :: [Complex] -> Double
energy xs = sum [sqrt (a * a + b * b) | Complex a b <- xs]

result :: Int -> Int
result n = round (sum [energy (fft 1024 (signal seed)) | seed <- [1 .. n]])

main :: IO ()
main = getArgs >>= print . result . read . head
