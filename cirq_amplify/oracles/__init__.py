"""Which values are good, as lists, formulas, constraints, models or circuits."""

from cirq_amplify.oracles.model import Model
from cirq_amplify.oracles.oracle import Oracle

__all__ = ["Model", "Oracle"]
