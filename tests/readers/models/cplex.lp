\ENCODING=ISO-8859-1
\Problem name: 

Maximize
 obj1: 3 x_0_0 - 0.1 x_0_1 + x6 + fixed + 0 unused + [ 5 x_1_0 * x_1_1 - 2 y ^2
       + 3 y * x6 ] / 2 + 7
Subject To
 c1:  x_0_0 + x_0_1 <= 1
 c2:  x_1_0 + x_1_1 <= 2
 c3:  0.1 y + 0.2 x6 <= 0.7
 rng: x_0_0 + y + x6 - Rgrng  = 4
Bounds
 0 <= x_0_0 <= 1
 0 <= x_0_1 <= 1
 0 <= x_1_0 <= 1
 0 <= x_1_1 <= 1
-2 <= y <= 5
 0 <= x6 <= 3
      fixed = 2
 0 <= unused <= 1
-3 <= Rgrng <= 0
Binaries
 x_0_0  x_0_1  x_1_0  x_1_1  unused 
Generals
 y  x6  fixed 
End
