* ENCODING=ISO-8859-1
NAME          
ROWS
 N  obj1    
 L  c1      
 L  c2      
 L  c3      
 L  rng     
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    x_0_0     obj1                           -3
    x_0_0     c1                              1
    x_0_0     rng                             1
    x_0_1     obj1                          0.1
    x_0_1     c1                              1
    x_1_0     c2                              1
    x_1_1     c2                              1
    y         c3                            0.1
    y         rng                             1
    x6        obj1                           -1
    x6        c3                            0.2
    x6        rng                             1
    fixed     obj1                           -1
    unused    obj1      0
    MARK0001  'MARKER'                 'INTEND'
RHS
    rhs       obj1                           -7
    rhs       c1                              1
    rhs       c2                              2
    rhs       c3                            0.7
    rhs       rng                             4
RANGES
    rng       rng                             3
BOUNDS
 BV bnd       x_0_0   
 BV bnd       x_0_1   
 BV bnd       x_1_0   
 BV bnd       x_1_1   
 LO bnd       y                              -2
 UP bnd       y                               5
 UP bnd       x6                              3
 FX bnd       fixed                           2
 BV bnd       unused  
QMATRIX
    x_1_0     x_1_1                        -2.5
    x_1_1     x_1_0                        -2.5
    y         y                               2
    y         x6                           -1.5
    x6        y                            -1.5
ENDATA
