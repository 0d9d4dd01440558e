; Passing over a permutation takes the same time however long the list is.
; args: --max-steps 3000000
; prints: (100 98 99 97 96 95 94)
(drop 93 (nth 4919 (permutations (range 1 100))))
