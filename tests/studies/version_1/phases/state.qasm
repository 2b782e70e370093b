OPENQASM 2.0;
include "qelib1.inc";
qreg q[2];
h q[0];
ry(1.0) q[1];
cz q[0], q[1];
