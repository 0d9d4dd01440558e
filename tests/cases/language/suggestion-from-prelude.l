; fails: 2 `fitler`.*FILE:2:2.*did you mean `filter`
(fitler even? '(1 2))
