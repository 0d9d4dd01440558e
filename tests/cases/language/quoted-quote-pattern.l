; A pattern reads a quotation as an expression does.
; prints: (yes no)
(quotes-a? x = (case x of ''a => 'yes _ => 'no))
(list (quotes-a? ''a) (quotes-a? 'a))
