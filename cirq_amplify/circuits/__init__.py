"""Whole circuits, with their measurements, and their resource counts."""

from cirq_amplify.circuits.amplification import amplification_circuit, exact_amplification_circuit
from cirq_amplify.circuits.estimation import estimation_circuit
from cirq_amplify.circuits.fixed_point import fixed_point_circuit
from cirq_amplify.circuits.resource_counts import Resources, resources
from cirq_amplify.circuits.tapered import tapered_circuit

__all__ = [
    "Resources",
    "amplification_circuit",
    "estimation_circuit",
    "exact_amplification_circuit",
    "fixed_point_circuit",
    "resources",
    "tapered_circuit",
]
