* Source:     Pyomo MPS Writer
* Format:     Free MPS
*
NAME demo
OBJSENSE
 MAX
ROWS
 N  o
 G  r_l_r_
 L  r_u_r_
 L  c_u_t_
 L  c_u_q_
 E  c_e_ONE_VAR_CONSTANT
COLUMNS
     x(0_0) o 3
     x(0_0) r_l_r_ 1
     x(0_0) r_u_r_ 1
     x(0_1) o -0.33333333333333331
     x(0_1) c_u_t_ 1
     y r_l_r_ 1
     y r_u_r_ 1
     z o 1
     z r_l_r_ 1
     z r_u_r_ 1
     z c_u_t_ 0.66666666666666663
     ONE_VAR_CONSTANT o 7
     ONE_VAR_CONSTANT c_e_ONE_VAR_CONSTANT 1
RHS
     RHS r_l_r_ 1
     RHS r_u_r_ 4
     RHS c_u_t_ 2
     RHS c_u_q_ 6
     RHS c_e_ONE_VAR_CONSTANT 1
BOUNDS
 BV BOUND x(0_0)
 BV BOUND x(0_1)
 BV BOUND x(1_0)
 BV BOUND x(1_1)
 LI BOUND y -2
 UI BOUND y 5
 LI BOUND z 0
 UI BOUND z 10E20
QUADOBJ
     x(1_0) x(1_1) 2.5
     y y -2
QCMATRIX    c_u_q_
     x(1_0) y 0.5
     y x(1_0) 0.5
     y y 1
ENDATA
