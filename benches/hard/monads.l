; An evaluator in a stack of three monads, each of which is a record of functions.
; set: n=300000
; prints: 180003300000
(data Monad (Monad unit bind))
(unit (Monad u _) = u)
(bind (Monad _ b) = b)

(failing = (Monad Just (lam (m k) (case m of Nothing => Nothing (Just x) => (k x)))))
(with-state inner =
  (Monad (lam (x s) (unit inner (tuple x s)))
         (lam (m k s) (bind inner (m s) (lam ((tuple x t)) (k x t))))))
(with-scope inner =
  (Monad (lam (x scope) (unit inner x))
         (lam (m k scope) (bind inner (m scope) (lam x (k x scope))))))
(stateful = (with-state failing))
(all-three = (with-scope stateful))

(ask scope = (unit stateful scope))
(tick scope s = (let ((! t) = (+ s 1)) in (Just (tuple s t))))
(local change m scope = (m (change scope)))

(data Term (Number k) (Variable index) (Plus a b) (Let value body))
(evaluate term =
  (let (then = (bind all-three)) (give = (unit all-three)) in
    (case term of
      (Number k) => (do then tick (give k))
      (Variable index) => (do then (scope <- ask) (give (nth index scope)))
      (Plus a b) => (do then (x <- (evaluate a)) (y <- (evaluate b)) (give (+ x y)))
      (Let value body) => (do then (x <- (evaluate value)) (local (:: x) (evaluate body))))))

(sample k =
  (Let (Plus (Number k) (Number 1))
       (Plus (Let (Plus (Variable 0) (Variable 0)) (Plus (Variable 0) (Variable 1)))
             (Plus (Number 2) (Variable 0)))))

(sum (for (k <- (range 1 n)) in (maybe 0 (lam ((tuple x ticks)) (+ x ticks)) (evaluate (sample k) () 0))))
