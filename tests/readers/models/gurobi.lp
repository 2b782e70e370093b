\ Model demo
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  3 x[0,0] - 0.1 x[0,1] + C5 + fixed + 0 unused + 7 Constant + [
   5 x[1,0] * x[1,1] - 2 y ^2 + 3 y * C5 ] / 2 
Subject To
 row[0]: x[0,0] + x[0,1] <= 1
 row[1]: x[1,0] + x[1,1] <= 2
 R2: 0.1 y + 0.2 C5 <= 0.7
 rng: x[0,0] + y + C5 + Rgrng = 4
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 -2 <= y <= 5
 C5 <= 3
 fixed = 2
 Rgrng <= 3
 Constant = 1
Binaries
 x[0,0] x[0,1] x[1,0] x[1,1] unused
Generals
 y C5 fixed
End
