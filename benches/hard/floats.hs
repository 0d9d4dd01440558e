-- The twin of floats.l.
module Main (main) where

import Data.List (foldl')
import Prelude hiding (subtract)
import System.Environment (getArgs)

data Vector = Vector !Double !Double !Double
data Body = Body !Vector !Vector !Double

add, subtract :: Vector -> Vector -> Vector
add (Vector a b c) (Vector x y z) = Vector (a + x) (b + y) (c + z)
subtract (Vector a b c) (Vector x y z) = Vector (a - x) (b - y) (c - z)

scale :: Double -> Vector -> Vector
scale k (Vector x y z) = Vector (k * x) (k * y) (k * z)

dot :: Vector -> Vector -> Double
dot (Vector a b c) (Vector x y z) = a * x + b * y + c * z

pull :: Vector -> Body -> Vector
pull here (Body there _ mass) = scale (mass / (squared * sqrt squared)) way
  where
    way = subtract there here
    squared = dot way way + 0.01

move :: [Body] -> Body -> Body
move bodies (Body place speed mass) = Body (add place (scale 0.01 faster)) faster mass
  where
    force = foldl' add (Vector 0 0 0) (map (pull place) bodies)
    faster = add speed (scale 0.01 force)

step :: [Body] -> [Body]
step bodies = let moved = map (move bodies) bodies in foldr seq moved moved

start :: [Body]
start = [Body (Vector x (sin x) (cos x)) (Vector 0 (1 / x) 0.1) x | x <- [1, 2, 3, 4, 5]]

energy :: Body -> Double
energy (Body _ speed mass) = mass * dot speed speed

result :: Int -> Double
result n = sum (map energy (foldl' (\bodies _ -> step bodies) start [1 .. n]))

main :: IO ()
main = getArgs >>= \[n] -> print (result (read n))
