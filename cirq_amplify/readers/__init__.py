"""Files and matrices as expressions: DIMACS, LP, MPS and QUBO."""
