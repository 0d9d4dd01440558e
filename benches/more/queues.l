; Simulates n customers at four counters. Each line is Okasaki's real-time queue, which rests on laziness, and the events are in a skew heap.
; Prints how many were served, the time that they waited in all, and the longest line.
; set: n=1500000
; prints: (1500000 678198800 227)

(data Queue (Queue front back schedule (! size)))
(data Heap Hollow (Fork (! time) event left right))
(data Event (Arrive who) (Leave counter))
(data Bank (Bank (! lines) (! agenda) (! served) (! waited) (! longest)))

(rotate () ys done = (:: (head ys) done))
(rotate (:: x xs) ys done = (case ys of (:: y rest) => (:: x (rotate xs rest (:: y done))) () => (error "the back is too short")))
(queue front back (:: _ schedule) size = (Queue front back schedule size))
(queue front back () size = (let (all = (rotate front back ())) in (Queue all () all size)))
(join x (Queue front back schedule size) = (queue front (:: x back) schedule (+ size 1)))
(leave (Queue (:: _ front) back schedule size) = (queue front back schedule (- size 1)))

(meld Hollow b = b)
(meld a Hollow = a)
(meld (as a (Fork s e l r)) (as b (Fork t f p q)) = (if (<= s t) (Fork s e (meld r b) l) (Fork t f (meld q a) p)))
(plan time event heap = (meld (Fork time event Hollow Hollow) heap))

(random k limit = (modulo (quotient (modulo (* (+ (* k k) 7) 48271) 2147483647) 16) limit))
(service time counter agenda = (plan (+ time 1 (random time 38)) (Leave counter) agenda))

(happen time (Arrive who) bank =
  (let (counter = (random (+ who 5) 4))
       (line = (join time (map-get () counter (.lines bank))))
       (later = (if (< who n) (plan (+ time (random who 11)) (Arrive (+ who 1)) (.agenda bank)) (.agenda bank)))
   in (with bank (lines = (map-insert counter line (.lines bank)))
                 (agenda = (if (= (.size line) 1) (service time counter later) later))
                 (longest = (max (.longest bank) (.size line))))))
(happen time (Leave counter) bank =
  (let (line = (map-get () counter (.lines bank)))
   in (with bank (lines = (map-insert counter (leave line) (.lines bank)))
                 (agenda = (if (> (.size line) 1) (service time counter (.agenda bank)) (.agenda bank)))
                 (served = (+ (.served bank) 1))
                 (waited = (+ (.waited bank) (- time (head (.front line))))))))

(run bank =
  (case (.agenda bank) of
    Hollow => (list (.served bank) (.waited bank) (.longest bank))
    (Fork time event left right) => (run (happen time event (with bank (agenda = (meld left right)))))))

(run (Bank (list->map (for (k <- (range 0 3)) in (:: k (Queue () () () 0)))) (plan 0 (Arrive 1) Hollow) 0 0 0))
