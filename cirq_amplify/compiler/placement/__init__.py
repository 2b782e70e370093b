"""Moving a scheduled circuit to the best qubits of the chip, and fitting it to their coherent errors."""
