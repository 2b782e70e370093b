*SENSE:Maximize
NAME          demo
ROWS
 N  OBJ
 L  _C1
COLUMNS
    MARK      'MARKER'                 'INTORG'
    a         _C1        1.000000000000e+00
    a         OBJ        3.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    y         _C1        1.000000000000e+00
    y         OBJ        1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
RHS
    RHS       _C1        4.000000000000e+00
BOUNDS
 BV BND       a       
 LO BND       y         -2.000000000000e+00
 UP BND       y          5.000000000000e+00
ENDATA
