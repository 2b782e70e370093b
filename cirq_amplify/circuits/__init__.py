"""Whole circuits, with their measurements."""

from cirq_amplify.circuits.amplification import amplification_circuit, exact_amplification_circuit
from cirq_amplify.circuits.estimation import estimation_circuit
from cirq_amplify.circuits.fixed_point import fixed_point_circuit
from cirq_amplify.circuits.tapered import tapered_circuit

__all__ = [
    "amplification_circuit",
    "estimation_circuit",
    "exact_amplification_circuit",
    "fixed_point_circuit",
    "tapered_circuit",
]
