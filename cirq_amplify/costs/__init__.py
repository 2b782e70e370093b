"""What a circuit would cost on an error-corrected machine: its logical circuit, its counts, and the surface code."""

from cirq_amplify.costs.counts import Resources, resources
from cirq_amplify.costs.crossover import Crossover, estimate_crossover, search_crossover
from cirq_amplify.costs.runs import Recording, run_resources
from cirq_amplify.costs.surface_code import PhysicalEstimate
from cirq_amplify.costs.writing import logical_circuit

__all__ = [
    "Crossover",
    "PhysicalEstimate",
    "Recording",
    "Resources",
    "estimate_crossover",
    "logical_circuit",
    "resources",
    "run_resources",
    "search_crossover",
]
