"""From Cirq operations to a `LoweredCircuit`, by the structure of the gates."""
