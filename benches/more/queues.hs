-- The twin of queues.l.
module Main (main) where

import qualified Data.Map as Map
import System.Environment (getArgs)

data Queue = Queue {front :: [Int], _back :: [Int], _schedule :: [Int], size :: !Int}

data Heap = Hollow | Fork !Int Event Heap Heap

data Event = Arrive Int | Leave Int

data Bank = Bank {queues :: !(Map.Map Int Queue), agenda :: !Heap, served :: !Int, waited :: !Int, longest :: !Int}

rotate :: [Int] -> [Int] -> [Int] -> [Int]
rotate [] ys done = head ys : done
rotate (x : xs) ys done = case ys of
  y : rest -> x : rotate xs rest (y : done)
  [] -> error "the back is too short"

queue :: [Int] -> [Int] -> [Int] -> Int -> Queue
queue f b (_ : schedule) k = Queue f b schedule k
queue f b [] k = let whole = rotate f b [] in Queue whole [] whole k

join :: Int -> Queue -> Queue
join x (Queue f b schedule k) = queue f (x : b) schedule (k + 1)

leave :: Queue -> Queue
leave (Queue f b schedule k) = case f of
  _ : rest -> queue rest b schedule (k - 1)
  [] -> error "the queue is empty"

meld :: Heap -> Heap -> Heap
meld Hollow b = b
meld a Hollow = a
meld a@(Fork s e l r) b@(Fork t f p q) = if s <= t then Fork s e (meld r b) l else Fork t f (meld q a) p

plan :: Int -> Event -> Heap -> Heap
plan time event = meld (Fork time event Hollow Hollow)

random :: Int -> Int -> Int
random k limit = (k * k + 7) * 48271 `mod` 2147483647 `quot` 16 `mod` limit

service :: Int -> Int -> Heap -> Heap
service time counter = plan (time + 1 + random time 38) (Leave counter)

happen :: Int -> Int -> Event -> Bank -> Bank
happen n time (Arrive who) bank =
  bank
    { queues = Map.insert counter line (queues bank),
      agenda = if size line == 1 then service time counter later else later,
      longest = max (longest bank) (size line)
    }
  where
    counter = random (who + 5) 4
    line = join time (queues bank Map.! counter)
    later = if who < n then plan (time + random who 11) (Arrive (who + 1)) (agenda bank) else agenda bank
happen _ time (Leave counter) bank =
  bank
    { queues = Map.insert counter (leave line) (queues bank),
      agenda = if size line > 1 then service time counter (agenda bank) else agenda bank,
      served = served bank + 1,
      waited = waited bank + time - head (front line)
    }
  where
    line = queues bank Map.! counter

run :: Int -> Bank -> [Int]
run n bank = case agenda bank of
  Hollow -> [served bank, waited bank, longest bank]
  Fork time event left right -> run n (happen n time event bank {agenda = meld left right})

main :: IO ()
main = do
  n <- read . head <$> getArgs
  let start = Bank (Map.fromList [(k, Queue [] [] [] 0) | k <- [0 .. 3]]) (plan 0 (Arrive 1) Hollow) 0 0 0
  putStrLn ("(" ++ unwords (map show (run n start)) ++ ")")
