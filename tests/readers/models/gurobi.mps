NAME demo
OBJSENSE MAX
ROWS
 N  OBJ
 L  row[0]  
 L  row[1]  
 L  R2      
 E  rng     
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    x[0,0]    OBJ       3
    x[0,0]    row[0]    1
    x[0,0]    rng       1
    x[0,1]    OBJ       -0.1
    x[0,1]    row[0]    1
    x[1,0]    row[1]    1
    x[1,1]    row[1]    1
    y         R2        0.1
    y         rng       1
    C5        OBJ       1
    C5        R2        0.2
    C5        rng       1
    fixed     OBJ       1
    unused    OBJ       0
    MARKER    'MARKER'                 'INTEND'
    Rgrng     rng       1
RHS
    RHS1      OBJ       -7
    RHS1      row[0]    1
    RHS1      row[1]    2
    RHS1      R2        0.7
    RHS1      rng       4
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 BV BND1      x[0,0]  
 BV BND1      x[0,1]  
 BV BND1      x[1,0]  
 BV BND1      x[1,1]  
 LO BND1      y         -2
 UP BND1      y         5
 UP BND1      C5        3
 FX BND1      fixed     2
 BV BND1      unused  
 UP BND1      Rgrng     3
QUADOBJ
    x[1,0]    x[1,1]    2.5
    y         y         -2
    y         C5        1.5
ENDATA
