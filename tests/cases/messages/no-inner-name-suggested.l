; What maps are made of is never offered as a name that was meant.
; fails: 2 \A(?!.*MapBin).*unbound name `MapBim`
(MapBim 1)
