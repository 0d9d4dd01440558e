; A number that is applied gets advice on where an operator stands.
; fails: 1 help: [^\n]*an operator comes first
(1 + 2)
