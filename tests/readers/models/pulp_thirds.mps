*SENSE:Maximize
NAME          demo
ROWS
 N  OBJ
 L  _C1
 L  _C2
COLUMNS
    MARK      'MARKER'                 'INTORG'
    end       _C1        1.000000000000e+00
    end       OBJ        1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    gen       _C1        3.333333333333e-01
    gen       OBJ        3.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    y         _C1        6.666666666667e-01
    y         OBJ        1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
RHS
    RHS       _C1        2.000000000000e+00
    RHS       _C2        1.000000000000e+00
BOUNDS
 BV BND       end     
 BV BND       gen     
 LO BND       y          0.000000000000e+00
ENDATA
