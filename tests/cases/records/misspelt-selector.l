; fails: 2 did you mean `\.balance`
(data Account (Account owner balance))
(.balanse (Account "Ada" 3))
