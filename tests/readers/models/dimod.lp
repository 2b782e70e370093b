Minimize
 obj: - 1 a + 0.1 y + [ + 6 b * a - 2 y * y ]/2 + 7 

Subject To 
 r: + 1 a + 1 b + 1 y  <= 3.0
 d: + 1 p + 1 q  = 1.0
 quad: + 1 y + [ + 1 b * a ]  <= 3.0
 ca3eca6: + 1 a - 1 b  >= 0.0

Bounds
 -2.0 <= y <= 5.0

Binary
 a b p q
General
 y
End