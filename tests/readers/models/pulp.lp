\* demo *\
Maximize
OBJ: 3 a + y
Subject To
_C1: a + y <= 4
Bounds
 -2 <= y <= 5
Generals
y
Binaries
a
End
