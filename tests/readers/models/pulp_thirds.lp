\* demo *\
Maximize
OBJ: end + 3 gen + y
Subject To
_C1: end + 0.333333333333 gen + 0.666666666667 y <= 2
_dummy: __dummy = 0
_C2: __dummy <= 1
Bounds
 0 <= y
Generals
y
Binaries
end
gen
End
