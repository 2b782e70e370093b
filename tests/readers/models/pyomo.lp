\* Source Pyomo model name=demo *\

max 
o:
+7 ONE_VAR_CONSTANT
+3 x(0_0)
-0.3333333333333333 x(0_1)
+1 z
+ [
+5.0 x(1_0) * x(1_1)
-2 y ^ 2
] / 2

s.t.

r_l_r_:
+1 x(0_0)
+1 y
+1 z
>= 1

r_u_r_:
+1 x(0_0)
+1 y
+1 z
<= 4

c_u_t_:
+1 x(0_1)
+0.6666666666666666 z
<= 2

c_u_q_:
+ [
+1 x(1_0) * y
+1 y ^ 2
]
<= 6

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   0 <= x(0_0) <= 1
   0 <= x(0_1) <= 1
   0 <= x(1_0) <= 1
   0 <= x(1_1) <= 1
   -2 <= y <= 5
   0 <= z <= +inf
general
  y
  z
binary
  x(0_0)
  x(0_1)
  x(1_0)
  x(1_1)
end
