"""Which values are good, and the readers of formulas."""

from cirq_amplify.oracles.oracle import Oracle

__all__ = ["Oracle"]
