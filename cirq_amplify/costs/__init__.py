"""What a circuit would cost on an error-corrected machine: its logical circuit, its counts, and the surface code."""

from cirq_amplify.costs.counts import Resources, resources
from cirq_amplify.costs.writing import logical_circuit

__all__ = ["Resources", "logical_circuit", "resources"]
