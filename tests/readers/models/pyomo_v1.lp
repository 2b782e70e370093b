\* Source Pyomo model name=demo *\

max 
o:
+3 x(0_0)
-0.33333333333333331 x(0_1)
+1 z
+ [
+5 x(1_0) * x(1_1)
-2 y ^ 2
] / 2
+7 ONE_VAR_CONSTANT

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
+0.66666666666666663 z
<= 2

c_u_q_:
+ [
+1 x(1_0) * y
+1 y ^ 2
]
<= 6

c_e_ONE_VAR_CONSTANT: 
ONE_VAR_CONSTANT = 1.0

bounds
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
