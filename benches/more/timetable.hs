-- The twin of timetable.l.
module Main (main) where

import Data.Function (on, (&))
import Data.List (foldl', foldl1', tails, transpose)
import System.Environment (getArgs)

data Colour = Red | Black
data Tree a = Tip | Node Colour (Tree a) Int a (Tree a)
data Lesson = Lesson { number :: Int, form, teacher, subject :: String }
data Slot = Slot Int Int deriving Eq
data Event = Tried | Stuck | Solved [Booking]
type Booking = (Lesson, Slot)

balance :: Colour -> Tree a -> Int -> a -> Tree a -> Tree a
balance colour left key value right = case (colour, left, right) of
    (Black, Node Red (Node Red a k v b) l w c, d) -> rotated a k v b l w c key value d
    (Black, Node Red a k v (Node Red b l w c), d) -> rotated a k v b l w c key value d
    (Black, a, Node Red (Node Red b l w c) m x d) -> rotated a key value b l w c m x d
    (Black, a, Node Red b l w (Node Red c m x d)) -> rotated a key value b l w c m x d
    _ -> Node colour left key value right
  where
    rotated a k v b l w c m x d = Node Red (Node Black a k v b) l w (Node Black c m x d)

insert :: Int -> a -> Tree a -> Tree a
insert key value tree = case go tree of
    Node _ l k v r -> Node Black l k v r
    Tip -> Tip
  where
    go Tip = Node Red Tip key value Tip
    go (Node c l k v r)
      | key < k = balance c (go l) k v r
      | key > k = balance c l k v (go r)
      | otherwise = Node c l k value r

fetch :: Int -> Tree a -> a
fetch _ Tip = error "no such key"
fetch key (Node _ l k v r)
  | key < k = fetch key l
  | key > k = fetch key r
  | otherwise = v

tabulate :: (Lesson -> a) -> [Lesson] -> Tree a
tabulate f = foldl' (\tree x -> insert (number x) (f x) tree) Tip

mix :: Int -> Int -> Int
mix seed k = ((seed + k) * 48271 + seed `quot` 127) `mod` 2147483647

pick :: Int -> Int -> Int
pick k seed = (seed `quot` 256) `mod` k

classes, subjects, teachers :: [String]
classes = ["1a", "1b", "2a", "2b"]
subjects = ["maths", "english", "science", "history", "music", "sport"]
teachers = ["Ahn", "Berg", "Cruz", "Dahl", "Egan", "Faye", "Gray"]

week :: [Slot]
week = [Slot day period | day <- [1 .. 5], period <- [1 .. 5]]

dayOf :: Slot -> Int
dayOf (Slot day _) = day

school :: Int -> [Lesson]
school seed = zipWith (&) [0 ..] (concat (zipWith meetings courses (iterate (`mix` 7) seed)))
  where
    courses = [(c, s) | c <- classes, s <- subjects]
    meetings (c, topic) s = replicate (2 + pick 3 s) (\k -> Lesson k c (teachers !! pick 7 (mix s 1)) topic)

suits :: Int -> Lesson -> Slot -> Bool
suits seed x (Slot day period) =
  not (subject x == "sport" && period == 1) && pick 4 (mix (mix (mix seed (number x)) day) period) /= 0

related, sameCourse :: Lesson -> Lesson -> Bool
related x y = number x /= number y && (on (==) form x y || on (==) teacher x y)
sameCourse x y = on (==) form x y && on (==) subject x y

compatible :: Lesson -> Slot -> Lesson -> Slot -> Bool
compatible x slot y other = if sameCourse x y then dayOf slot /= dayOf other else slot /= other

count :: (a -> Bool) -> [a] -> Int
count p = length . filter p

clashes :: [Booking] -> Int
clashes bookings = sum (zipWith (count . clash) bookings (tail (tails bookings)))
  where
    clash (x, slot) (y, other) = related x y && not (compatible x slot y other)

narrow :: Lesson -> Slot -> [Lesson] -> Tree [Slot] -> Maybe (Tree [Slot])
narrow _ _ [] candidates = Just candidates
narrow x slot (y : rest) candidates = case filter (compatible x slot y) (fetch (number y) candidates) of
  [] -> Nothing
  slots -> narrow x slot rest (insert (number y) slots candidates)

mostConstrained :: Tree [Slot] -> [Lesson] -> Lesson
mostConstrained candidates = snd . foldl1' (\a b -> if fst b < fst a then b else a) . map options
  where
    options x = (length (fetch (number x) candidates), x)

search :: Tree [Lesson] -> [Lesson] -> Tree [Slot] -> [Booking] -> [Event]
search _ [] _ bookings = [Solved bookings]
search neighbours open candidates bookings = concatMap try (fetch (number x) candidates)
  where
    x = mostConstrained candidates open
    rest = filter (\y -> number y /= number x) open
    try slot = case narrow x slot (fetch (number x) neighbours) (insert (number x) [slot] candidates) of
      Nothing -> [Stuck]
      Just narrowed -> Tried : search neighbours rest narrowed ((x, slot) : bookings)

patience :: Int
patience = 300

solved, stuck :: Event -> Bool
solved (Solved _) = True
solved _ = False
stuck Stuck = True
stuck _ = False

bookingCode :: Booking -> Int
bookingCode (x, Slot day period) = 100 * number x + 10 * day + period

checksum :: [Int] -> Int
checksum = foldl' (\h x -> (h * 31 + x) `mod` 1000003) 0

plan :: Int -> [Int]
plan k = case break solved (take patience (search neighbours lessons candidates [])) of
    (steps, Solved bookings : _) ->
      [1, 0, length steps, count stuck steps, checksum (map bookingCode bookings), clashes bookings]
    (steps, _) -> [0, 1, length steps, count stuck steps, 0, 0]
  where
    seed = mix (mix k 1) 2
    lessons = school seed
    neighbours = tabulate (\x -> filter (related x) lessons) lessons
    candidates = tabulate (\x -> filter (suits seed x) week) lessons

result :: Int -> [Int]
result n = map sum (transpose (map plan [1 .. n]))

main :: IO ()
main = getArgs >>= \[n] -> putStrLn ("(" ++ unwords (map show (result (read n))) ++ ")")
