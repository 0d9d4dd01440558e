-- The twin of monads.l. Here the records of functions are instances of a class.
module Main (main) where

import Control.Monad (ap, liftM)
import System.Environment (getArgs)

newtype WithState m a = WithState {runState :: Int -> m (a, Int)}
newtype WithScope m a = WithScope {runScope :: [Int] -> m a}

instance Monad m => Functor (WithState m) where fmap = liftM
instance Monad m => Applicative (WithState m) where
  pure x = WithState (\s -> pure (x, s))
  (<*>) = ap
instance Monad m => Monad (WithState m) where
  m >>= k = WithState (\s -> runState m s >>= \(x, t) -> runState (k x) t)

instance Monad m => Functor (WithScope m) where fmap = liftM
instance Monad m => Applicative (WithScope m) where
  pure x = WithScope (\_ -> pure x)
  (<*>) = ap
instance Monad m => Monad (WithScope m) where
  m >>= k = WithScope (\scope -> runScope m scope >>= \x -> runScope (k x) scope)

type AllThree = WithScope (WithState Maybe)

ask :: AllThree [Int]
ask = WithScope pure

tick :: AllThree Int
tick = WithScope (\_ -> WithState (\s -> let t = s + 1 in t `seq` Just (s, t)))

local :: ([Int] -> [Int]) -> AllThree a -> AllThree a
local change m = WithScope (runScope m . change)

data Term = Number Int | Variable Int | Plus Term Term | Let Term Term

evaluate :: Term -> AllThree Int
evaluate (Number k) = do { _ <- tick; pure k }
evaluate (Variable index) = do { scope <- ask; pure (scope !! index) }
evaluate (Plus a b) = do { x <- evaluate a; y <- evaluate b; pure (x + y) }
evaluate (Let value body) = do { x <- evaluate value; local (x :) (evaluate body) }

sample :: Int -> Term
sample k =
  Let (Plus (Number k) (Number 1))
      (Plus (Let (Plus (Variable 0) (Variable 0)) (Plus (Variable 0) (Variable 1)))
            (Plus (Number 2) (Variable 0)))

result :: Int -> Int
result n = sum [maybe 0 (uncurry (+)) (runState (runScope (evaluate (sample k)) []) 0) | k <- [1 .. n]]

main :: IO ()
main = getArgs >>= \[n] -> print (result (read n))
