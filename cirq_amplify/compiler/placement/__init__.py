"""From a `Program` to steps on neighbouring qubits of a chip."""
