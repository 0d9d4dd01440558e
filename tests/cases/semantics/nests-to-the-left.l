; starts: ((((((((((
(letrec (x = (:: x ())) in x)
