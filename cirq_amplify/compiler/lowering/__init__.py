"""From Cirq operations to a `Program`, by the structure of the gates."""
